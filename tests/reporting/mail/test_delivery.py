"""Retries, reruns and a store that fails."""

from datetime import timedelta

import pytest

from fwdproc.errors import ReportError
from fwdproc.reporting.mail import queue_backtest, send_pending
from fwdproc.store import open_store, outbox
from fwdproc.store.lock import exclusive, is_held
from tests.reporting.builders import TONIGHT, a_config, bodies, changed, failed, with_first_month


def unsent(config):
    with open_store(config.store) as db:
        return outbox.unsent(db)


def days_on(days):
    return TONIGHT + timedelta(days=days)


def test_a_night_run_again_mails_nothing(server, config, night, advice):
    server.start()
    night(config, [advice])
    rounded = with_first_month(advice, option_value=180_000.000001)
    assert night(config, [changed(rounded, warnings=["A feed was slow."])]).sent == []
    assert len(server.messages) == 1


def test_the_same_advice_on_the_next_night_is_mailed(server, config, night, advice):
    server.start()
    night(config, [advice])
    assert night(config, [advice], as_of=days_on(1)).sent == ["boss@example.com"]
    assert not server.subjects[1].startswith("Revised")


def test_a_night_neither_repeats_nor_revises_its_morning(server, config, night, advice):
    server.start()
    revised = with_first_month(advice, forward_price=4.2)
    for each in (advice, advice, revised):
        night(config, [each], morning=True)
    for _ in range(2):
        night(config, [revised])
    assert [(each.split()[0], each.partition("(town, ")[2]) for each in server.subjects] == [
        ("Buy", "morning of Fri 18 Dec 2026)"),
        ("Revised:", "morning of Fri 18 Dec 2026)"),
        ("Buy", "as of Fri 18 Dec 2026)"),
    ]


def test_a_morning_is_not_left_as_the_last_word_of_its_date(server, config, night, advice):
    server.start()
    night(config, [advice])  # by hand, before dawn
    night(config, [with_first_month(advice, forward_price=4.2)], morning=True)
    assert night(config, [advice]).sent == ["boss@example.com"]


def test_mornings_and_nights_replace_each_other_while_unsent(server, config, night, advice):
    for days, morning in ((-1, False), (0, True), (0, False)):
        night(config, [advice], as_of=days_on(days), morning=morning)
        (waiting,) = unsent(config)
        assert (waiting.as_of, "morning" in waiting.subject) == (days_on(days), morning)


def test_a_night_run_again_after_the_next_morning_is_out_of_date(server, config, night, advice):
    server.start()
    night(config, [advice], as_of=days_on(-1000), morning=True)
    night(config, [advice], as_of=days_on(-1001))
    assert server.subjects[1].startswith("Out of date: Buy")


@pytest.mark.parametrize("figure", [{"trade_quantity": 1_271_000.0}, {"forward_price": 4.121}])
def test_changed_figures_are_mailed_as_a_revision(server, config, night, advice, figure):
    server.start()
    revised = with_first_month(advice, **figure)
    for each in (advice, revised, revised, advice):
        night(config, [each])
    first, second, third = server.subjects
    assert second.startswith("Revised: Buy")
    assert third == f"Revised: {first}"
    assert f'for the same date, "{first}"' in bodies(server.messages[1][1])[0]


def test_a_failure_is_told_once_and_is_never_the_last_word_once_mended(
    server, config, night, advice
):
    server.start()
    night(config, [advice])
    for process in (4711, 4712):
        night(config, [], faults=[f"The store is in use by process {process}."])
    night(config, [advice])
    assert [subject[:14] for subject in server.subjects] == [
        "Buy 1,240,000 ",
        "Revised: FAILE",
        "Revised: Buy 1",
    ]


def test_an_old_night_run_late_says_it_is_out_of_date(server, config, night, advice):
    server.start()
    night(config, [advice], as_of=days_on(-1000))
    night(config, [advice], as_of=days_on(-1003))
    assert server.subjects[1].startswith("Out of date: Buy")


def test_a_mistyped_future_night_outdates_no_other(server, config, night, advice):
    server.start()
    night(config, [advice], as_of=days_on(36_500))
    night(config, [advice])
    assert server.subjects[1].startswith("Buy")


def test_mail_waits_for_a_server_that_is_down_and_then_goes_once(server, config, night, advice):
    (fault,) = night(config, [advice]).faults
    assert (
        f"Mail to boss@example.com was not sent. The mail server 127.0.0.1:{server.port}" in fault
    )
    send_pending(config)
    (waiting,) = unsent(config)
    assert (waiting.recipient, waiting.attempts) == ("boss@example.com", 2)
    assert "refused" in waiting.last_error

    server.start()
    assert send_pending(config).sent == ["boss@example.com"]
    night(config, [advice])
    assert len(server.messages) == 1
    assert unsent(config) == []


def test_a_newer_night_replaces_older_unsent_ones_but_no_backtest(
    server, config, night, advice, backtest
):
    queue_backtest(config, backtest, [])
    for days in (0, 1, 2, 2):
        night(config, [advice], as_of=days_on(days))
    server.start()
    send_pending(config)
    old, new = server.subjects
    assert "Backtest" in old
    assert new.endswith("as of Sun 20 Dec 2026)")
    assert "Fri 18 Dec 2026 to Sat 19 Dec 2026 were never" in bodies(server.messages[1][1])[0]


def test_an_unsent_revision_is_dropped_when_the_advice_goes_back(server, config, night, advice):
    server.start()
    night(config, [advice])
    server.stop()
    night(config, [with_first_month(advice, trade_quantity=1.0)])
    server.start()
    assert night(config, [advice]).sent == []
    assert unsent(config) == []


def test_one_refused_recipient_stops_no_other(server, tmp_path, night, advice):
    readers = ["ann@example.com", "gone@example.com", "cy@example.com"]
    config = a_config(tmp_path, email=server.start().settings(recipients=readers))
    server.refused = {"gone@example.com": "450 Greylisted"}
    delivery = night(config, [advice])
    assert delivery.sent == ["ann@example.com", "cy@example.com"]
    (fault,) = delivery.faults
    assert "gone@example.com" in fault
    assert "450 Greylisted. It will be tried again." in fault
    assert [each.recipient for each in unsent(config)] == ["gone@example.com"]

    server.refused = {}
    assert night(config, [advice]).sent == ["gone@example.com"]


def test_someone_taken_off_the_list_is_not_sent_what_was_waiting(
    server, config, tmp_path, night, advice
):
    night(config, [advice])
    later = a_config(tmp_path, email=server.start().settings(recipients=["new@example.com"]))
    assert send_pending(later).sent == []
    assert unsent(later) == []


def test_the_store_is_free_while_mail_is_sent(server, config, night, advice):
    held = []
    server.start().on_message = lambda: held.append(is_held(config.store.path, "lock"))
    night(config, [advice])
    assert held == [False]


@pytest.mark.parametrize("has_advice", [False, True])
def test_mail_goes_out_when_the_store_is_damaged(server, config, night, advice, has_advice):
    server.start()
    config.store.path.parent.mkdir()
    config.store.path.write_bytes(b"not a database" * 1000)
    delivery = night(config, [advice] if has_advice else [], faults=["The store failed."])
    (message,) = server.to("boss@example.com")
    assert message["Subject"].startswith("Buy" if has_advice else "FAILED")
    assert "The store failed." in bodies(message)[0]
    assert "may reach you again" in bodies(message)[0]
    assert "The outbox could not be used" in delivery.faults[0]


def test_the_notice_goes_out_when_the_store_has_no_folder(server, config, night):
    server.start()
    config.store.path.parent.write_text("a file where the folder should be")
    night(config, [], [failed()])
    assert server.subjects[0].startswith("FAILED")


def test_the_notice_goes_out_when_the_store_is_busy(server, tmp_path, night):
    email = server.start().settings(recipients=["boss@example.com"])
    config = a_config(tmp_path, email=email, store={"wait_seconds": 0})
    with exclusive(config.store.path, 0):
        night(config, [], [failed()])
    assert server.subjects[0].startswith("FAILED")


def test_with_neither_store_nor_server_both_are_named(config, night):
    config.store.path.parent.write_text("a file where the folder should be")
    with pytest.raises(ReportError, match=r"(?s)cannot be locked.*Nor could it be sent directly"):
        night(config, [], [failed()])
