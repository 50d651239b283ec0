"""What each reader gets."""

import io
from email import message_from_bytes, policy

import pandas as pd
import pytest

from fwdproc.errors import ReportError
from fwdproc.reporting.mail import queue_backtest, queue_night, send_pending
from tests.reporting.builders import (
    JANUARY,
    TONIGHT,
    Pdf,
    a_config,
    attachments,
    backtest_of,
    bodies,
    changed,
    failed,
    renamed,
    unpriced,
)

BUY = "Buy 1,240,000 MMBtu (40,000 a day) for January 2027 at about $4.12, by Tue 29 Dec"
READERS = {
    "town": ["ann@example.com", "bob@example.com"],
    "mill": ["Bob@example.com"],
    "kiln": ["cy@example.com", "boss@example.com"],
}


@pytest.fixture
def book(tmp_path, server):
    return a_config(
        tmp_path, READERS, email=server.start().settings(recipients=["boss@example.com"])
    )


def test_the_subject_has_the_action_and_the_body_the_summary(server, config, night, advice):
    server.start()
    delivery = night(config, [changed(advice, warnings=["Spot is stale."])])
    assert (delivery.sent, delivery.faults) == (["boss@example.com"], [])
    (message,) = server.to("boss@example.com")
    assert message["Subject"] == f"{BUY} (town, as of Fri 18 Dec 2026)"
    assert bodies(message)[0].startswith(BUY)
    for body in bodies(message):
        for text in ("Buy 1,240,000 MMBtu", "worth $180,000", "$7,450,000", "Spot is stale."):
            assert text in body
    assert attachments(message) == {"0.pdf": b"%PDF of town"}


def test_the_subject_owns_up_to_simulated_data_and_a_missing_month(server, config, night, advice):
    server.start()
    later = advice.recommendations[1:]
    night(
        config, [changed(advice, simulated=True, recommendations=later, skipped=unpriced(JANUARY))]
    )
    assert server.subjects[0].startswith("[Simulated] NO ADVICE for Jan 2027. Wait until")
    for body in bodies(server.messages[0][1]):
        assert "No price for January 2027." in body
        assert "Do not trade on them." in body


def test_readers_get_only_their_own_portfolios(server, book, night, advice):
    night(book, [advice, renamed(advice, "mill")], [failed("kiln")], ["secret.csv failed."])

    def told(address):
        (message,) = server.to(address)
        assert message["To"] == address
        files = attachments(message)
        summary = Pdf(files.pop("00-summary.pdf")).text if len(files) > 1 else ""
        everything = f"{message['Subject']} {bodies(message)} {files} {summary}"
        return [word for word in (*READERS, "secret.csv") if word in everything]

    assert told("ann@example.com") == ["town"]
    assert told("bob@example.com") == ["town", "mill"]
    assert told("cy@example.com") == ["kiln"]
    assert told("boss@example.com") == ["town", "mill", "kiln", "secret.csv"]
    (whole,) = server.to("boss@example.com")
    assert whole["Subject"].startswith("2 purchases to make, by Tue 29 Dec; 1 FAILED; 1 fault")
    assert next(iter(attachments(whole))) == "00-summary.pdf"


def test_a_failure_notice_goes_instead_of_advice(server, config, night):
    server.start()
    night(config, [], [failed()])
    (message,) = server.to("boss@example.com")
    assert message["Subject"] == "FAILED: no recommendation (town, as of Fri 18 Dec 2026)"
    assert not attachments(message)
    for body in bodies(message):
        assert "town: The newest futures price is 9 trading days old." in body
        assert "fwdproc run --as-of 2026-12-18" in body


def test_a_run_that_failed_as_a_whole_tells_everyone(server, book, night):
    night(book, [], faults=["secret.csv failed."])
    assert len(server.subjects) == 4
    assert all(subject.startswith("FAILED") for subject in server.subjects)
    knowing = [to for to, message in server.messages if "secret.csv" in bodies(message)[0]]
    assert knowing == [["boss@example.com"]]


def test_a_name_stays_text(server, config, night, advice):
    server.start()
    night(config, [renamed(advice, "東京<i>\r\nBcc: eve@example.com =?utf-8?q?x?=")])
    ((to, message),) = server.messages
    assert (to, message["Bcc"]) == (["boss@example.com"], None)
    assert "(東京<i> Bcc: eve@example.com = ?utf-8?q?x?=, as of" in message["Subject"]
    assert "東京&lt;i&gt;" in bodies(message)[1]


def test_what_is_too_large_is_named_and_the_rest_is_sent(server, tmp_path, advice):
    email = server.start(data_size_limit=100_000).settings(max_megabytes=0.1)
    config = a_config(tmp_path, {"town": ["ann@example.com"]}, email=email)
    for size in range(60_000, 80_000, 4000):
        (report := tmp_path / "town.pdf").write_bytes(bytes(size))
        as_of = TONIGHT.replace(day=size // 4000)
        queue_night(config, as_of, [advice], {"town": report}, [], [])
        assert send_pending(config).faults == []
    first, *_, last = server.to("ann@example.com")
    assert list(attachments(first)) == ["town.pdf"]
    assert not attachments(last)
    assert all("Not attached" in body and "town.pdf" in body for body in bodies(last))


def test_a_broken_template_does_not_silence_the_mail(server, tmp_path, night, advice):
    (tmp_path / "own" / "mail").mkdir(parents=True)
    (tmp_path / "own" / "mail" / "base.html").write_text("{{ nonsense }}")
    email = server.start().settings(recipients=["boss@example.com"])
    night(a_config(tmp_path, email=email, report={"templates": "own"}), [advice])
    text, _ = bodies(server.messages[0][1])
    assert "base.html, line 1: 'nonsense' is undefined" in text
    assert BUY in text


def test_a_server_with_no_reader_is_an_error(server, tmp_path, night, advice):
    with pytest.raises(ReportError, match="nobody is listed"):
        night(a_config(tmp_path, email=server.settings()), [advice])


def test_with_no_server_each_message_is_a_file_beside_its_pdf(tmp_path, advice):
    config, folder = a_config(tmp_path, READERS), tmp_path / "reports" / "2026-12-18"
    folder.mkdir(parents=True)
    (folder / "town.pdf").write_bytes(b"%PDF")
    pdfs = {"town": folder / "town.pdf"}
    written = queue_night(config, TONIGHT, [advice], pdfs, [failed("kiln")], [])
    assert written == [folder / f"{name}.eml" for name in ("00-summary", "town", "kiln")]
    summary, town, kiln = (
        message_from_bytes(p.read_bytes(), policy=policy.default) for p in written
    )
    assert (summary["To"], town["To"]) == (None, "ann@example.com, bob@example.com")
    assert attachments(town) == {"town.pdf": b"%PDF"}
    assert kiln["Subject"].startswith("FAILED")
    assert send_pending(config).sent == []


def test_a_backtest_is_cut_to_each_readers_portfolios(server, tmp_path, backtest):
    email = server.start().settings(recipients=["boss@example.com"])
    config = a_config(
        tmp_path, {"town": ["ann@example.com"], "kiln": ["cy@example.com"]}, email=email
    )
    (whole := tmp_path / "whole.pdf").write_bytes(b"%PDF")
    for _ in range(2):
        queue_backtest(config, backtest_of(backtest, "town", "mill"), [whole])
        send_pending(config)
    assert [to for to, _ in server.messages] == [["boss@example.com"], ["ann@example.com"]]
    (_, boss), (_, ann) = server.messages
    assert attachments(boss) == {"whole.pdf": b"%PDF"}
    assert "in 2 of 2 portfolios" in boss["Subject"]
    assert "Backtest: Over 15 months" in ann["Subject"]
    pdf, workbook = attachments(ann).values()
    sheets = pd.read_excel(io.BytesIO(workbook), sheet_name=None, engine="calamine")
    cells = "".join(sheet.to_csv() for sheet in sheets.values())
    for content in (Pdf(pdf).text.replace("million", ""), cells, *bodies(ann)):
        assert "town" in content
        assert "mill" not in content


def test_only_who_reads_the_whole_book_gets_the_summary_that_was_written(server, book, advice):
    written = book.folder / "summary.pdf"
    written.write_bytes(b"%PDF of the book")
    advices = [renamed(advice, name) for name in READERS]
    queue_night(book, TONIGHT, advices, {}, [], [], summary=written)
    send_pending(book)
    assert attachments(server.to("boss@example.com")[0]) == {"00-summary.pdf": b"%PDF of the book"}
    own = Pdf(attachments(server.to("bob@example.com")[0])["00-summary.pdf"]).text
    assert ("mill" in own, "kiln" in own) == (True, False)


def test_a_subject_arrives_unchanged_wherever_its_line_is_folded(tmp_path):
    config = a_config(tmp_path)
    for length in range(1, 14):
        name = f"{'x' * length} €1 y €2 z €3 w €4"
        (draft,) = queue_night(config, TONIGHT, [], {}, [failed(name)], [])
        subject = message_from_bytes(draft.read_bytes(), policy=policy.default)["Subject"]
        assert subject == f"FAILED: no recommendation ({name}, as of Fri 18 Dec 2026)"
