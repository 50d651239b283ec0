import pytest

from tests.ingest.builders import workbook

HEAD = "100,NEM12,202601160800,MDPX,RETX"
A, B = "QXXX000001", "6102000002"


def channel(suffix="E1", of=None, nmi=A, unit="kWh", minutes=30):
    return f"200,{nmi},{of or suffix},1,{suffix},N1,M0001,{unit},{minutes},"


def day(number, each, quality="A", intervals=48, updated="20260116080000"):
    return f"300,202601{number},{f'{each},' * intervals}{quality},,,{updated},"


def nem12(*records):
    return "\r\n".join([HEAD, *records, "900", ""])


@pytest.fixture
def meter(read):
    """The days in MWh, and what was said."""

    def run(*records, quantity=None, **settings):
        columns = {"quantity": quantity} if quantity else {}
        reading = read(nem12(*records), on="power", columns=columns, **settings)
        return {int(each[-2:]): value for each, value in reading.rows}, reading.said

    return run


def test_half_hours_become_days(meter):
    assert meter(channel(), day(13, 2.5), day(14, 3.0), unit="kWh") == ({13: 0.12, 14: 0.144}, "")


@pytest.mark.parametrize(
    ("unit", "minutes", "intervals", "mwh"),
    [("WH", 5, 288, 0.000576), ("KWH", 15, 96, 0.192), ("MWh", 30, 48, 96), ("kWh", 60, 24, 0.048)],
)
def test_units_and_interval_lengths(meter, unit, minutes, intervals, mwh):
    days, _ = meter(channel(unit=unit, minutes=minutes), day(13, 2, intervals=intervals))
    assert days == {13: mwh}


def test_an_hourly_market_gets_the_hours_on_its_own_clock(read):
    """Berlin's 13 January starts at 09:00 in Australia's market time."""
    reading = read(nem12(channel(unit="MWh"), day(13, 1), day(14, 2)), on="hourly")
    assert reading.hours == [[2] * 15 + [4] * 9]


def test_a_new_meter_may_bring_another_interval_unit_and_channel(meter):
    days, _ = meter(
        channel(), day(13, 1),
        channel("E1", "E1E2", unit="Wh", minutes=5), day(14, 1000, intervals=288),
        channel("E2", "E1E2", minutes=15), day(14, 1, intervals=96),
    )  # fmt: skip
    assert days == {13: 0.048, 14: 0.384}


SOLAR = (
    channel("E1", "E1E2B1Q1"), day(13, 10), channel("E2", "E1E2B1Q1"), day(13, 5),
    channel("B1", "E1E2B1Q1"), day(13, 2), channel("Q1", "E1E2B1Q1", unit="kVArh"), day(13, 7),
)  # fmt: skip


def test_demand_is_all_that_is_drawn_and_the_rest_is_named(meter):
    days, said = meter(*SOLAR)
    assert days == {13: 0.72}
    assert "channels E1 and E2. Left out: B1 and Q1." in said
    assert "sent to the grid (B1) is not subtracted" in said


@pytest.mark.parametrize(
    ("quantity", "mwh"), [(f"NMI {A} E2", 0.24), ("all NMIs net", 0.624), (A, 0.72)]
)
def test_a_channel_or_the_net_can_be_chosen(meter, quantity, mwh):
    assert meter(*SOLAR, quantity=quantity)[0] == {13: mwh}


TWO = (channel(), day(13, 1), day(14, 1), channel(nmi=B), day(13, 1))


def test_of_several_nmis_none_is_picked(refusal):
    message = refusal(nem12(*TWO), on="power")
    assert all(each in message for each in (A, B, "all NMIs", "quantity"))


@pytest.mark.parametrize("quantity", ["all NMIs", [f"NMI {A}", f"NMI {B} (kWh)"]])
def test_a_sum_of_nmis_has_only_the_days_that_all_have(meter, quantity):
    days, said = meter(*TWO, quantity=quantity)
    assert days == {13: 0.096}
    assert f"(2026-01-14), on which NMI {B} lacks" in said


def test_one_nmi_of_several(meter):
    assert meter(*TWO, quantity=f"NMI {A}") == ({13: 0.048, 14: 0.048}, "")


def test_a_day_that_lacks_a_channel_is_left_out(meter):
    records = channel("E1", "E1E2"), day(13, 1), day(14, 1), channel("E2", "E1E2"), day(13, 1)
    assert meter(*records)[0] == {13: 0.096}


def test_a_channel_that_was_not_exported_is_a_doubt(read):
    [remark] = read(nem12(channel("E1", "E1E2Q1"), day(13, 1)), on="power").findings.remarks
    assert remark.is_doubt
    assert f"E2 of {A}" in remark.text


def test_nulls_and_estimates_are_not_demand_and_substitutes_are(meter):
    days, said = meter(
        channel(), day(11, 1), day(12, 0, "N"), day(13, 2, "S14"), day(14, 9, "E52"),
        day(15, 3, "V"), "400,1,20,F14,76,", "400,21,48,A,,", "500,O,S01,20260116,",
        day(16, 4, "V"), "400,1,24,A,,", "400,25,48,N,,",
    )  # fmt: skip
    assert days == {11: 0.048, 13: 0.096, 15: 0.144}
    assert "(quality N) count as missing, on 2 days (2026-01-12 and 2026-01-16)" in said
    assert "(quality E) count as missing, on 1 day (2026-01-14)" in said
    assert "used as billed, on 2 days (2026-01-13 and 2026-01-15)" in said


def test_the_later_update_of_a_day_stands(meter):
    assert meter(channel(), day(13, 2, updated="20260120000000"), day(13, 1)) == ({13: 0.096}, "")
    days, said = meter(channel(), day(13, 2), day(13, 1))
    assert days == {13: 0.048}
    assert "lines 3 and 4 give one channel's day twice" in said


def test_days_are_in_market_time_unless_a_zone_is_set(meter):
    """In January Sydney is an hour ahead, so its 14th starts at 23:00 on the market's 13th."""
    days, _ = meter(channel(), day(13, 1), day(14, 2), timezone="Australia/Sydney")
    assert days == {14: 0.094}


def test_as_networks_and_spreadsheets_write_it(read):
    records = [channel(), day(13, 1), "900", channel(), day(14, 1).partition(",,")[0], "900"]
    cells = [[float(c) if c.isdecimal() else c for c in each.split(",")] for each in records]
    padded = "\n".join(each + "," * (60 - each.count(",")) for each in records)
    for content in ("\n" + "\n".join(records), padded, workbook(data=cells)):
        assert read(content, on="power").rows == [("2026-01-13", 0.048), ("2026-01-14", 0.048)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (nem12(channel(minutes=15), day(13, 1)), "line 3: by line 2 a day has 96 intervals"),
        (nem12(channel(), day(13, 1, intervals=96)), "line 3: by line 2 a day has 48 intervals"),
        (nem12(channel(), day(13, 1))[:-5], "cut short"),
        (nem12(channel(), day(32, 1)), '"20260132" is no date'),
        (nem12(channel(), day(13, -1)), "negative"),
        (nem12(channel(), day(13, 1, "V"), "400,1,47,A,,"), "line 3: the day's quality is V"),
        (nem12(channel(), day(13, 1, "V"), "400,1,96,A,,"), "line 4: a 400 record"),
        (nem12(channel(minutes=0), day(13, 1)), "line 2: a 200 record"),
        (nem12(day(13, 1)), 'line 2: NEM12 has no record "300" here'),
        (nem12(channel(unit="kW"), day(13, 1)), 'channel E1 is in "kW"'),
        (nem12(channel("B1"), day(13, 1)), "no channel of energy drawn"),
        (nem12(), "no readings"),
        (nem12("250,1234567890,11,1,11").replace("NEM12", "NEM13"), "this is NEM13"),
    ],
    ids=lambda each: each[:30],
)
def test_faults_are_named(refusal, text, message):
    assert message in refusal(text, on="power")


def test_settings_that_do_not_fit_are_refused(refusal):
    text = nem12(channel(), day(13, 1))
    assert "the source's `unit` says MWh" in refusal(text, on="power", unit="MWh")
    assert f'but "NMI {A}"' in refusal(text, on="power", columns={"quantity": f"NMI {B}"})
    assert 'kind = "demand"' in refusal(text, "spot")
