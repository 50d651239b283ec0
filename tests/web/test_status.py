import re

from fwdproc.config import load_config
from fwdproc.store.lock import exclusive, sole


def test_it_says_all_that_the_command_says_and_whether_a_schedule_is_served(site, cli):
    words = site.words(site.get("/status"))
    said = cli("status", "--config", site.config, "--as-of", site.as_of, "--json").json
    assert said["problems"]
    assert all(problem.replace("`", "") in words for problem in said["problems"])
    for age in said["freshness"]:
        assert f"{age['owner']} {age['kind']} {age['latest']} {age['rows']:,}" in words
    assert "is not running" in words
    with sole(load_config(site.config).store.path, "serve"):
        assert re.search("schedule is running.* at 22:00", site.words(site.get("/status")))


def test_while_the_store_is_held_a_screen_says_so_and_keeps_what_was_typed(site):
    site.config.write_text(site.config.read_text() + "[store]\nwait_seconds = 0\n")
    with exclusive(load_config(site.config).store.path, 0):
        reading = site.get("/status")
        changing = site.post("/reports/render", day=site.as_of, portfolio='"town"')
        assert site.get("/backtests/progress").status_code == 200
    assert (reading.status_code, reading.headers["refresh"]) == (503, "1")
    assert "tries again by itself" in site.words(reading)
    assert "has not been made yet" in site.words(changing)
    assert 'name="portfolio" value="&#34;town&#34;"' in changing.text
    assert "refresh" not in changing.headers  # which would turn it into a GET
