from pypdf import PdfReader


def test_the_demo_says_buy_and_every_page_says_simulated(fwdproc, tmp_path):
    done = fwdproc("demo", tmp_path)
    assert done.status == 0, done.err
    assert "  Buy " in done.out
    assert f"fwdproc web --config {tmp_path / 'fwdproc.toml'}" in done.out
    pdfs = list(tmp_path.glob("reports/**/*.pdf"))
    assert len(pdfs) == 4  # two portfolios, their summary and the backtest
    for pdf in pdfs:
        assert str(pdf) in done.out
        assert all("simulated" in page.extract_text().lower() for page in PdfReader(pdf).pages)


def test_the_demo_leaves_a_real_workspace_alone(cli, tmp_path):
    cli("init", tmp_path)
    before = sorted(tmp_path.rglob("*"))
    done = cli("demo", tmp_path)
    assert (done.status, "real workspace" in done.err) == (2, True)
    assert sorted(tmp_path.rglob("*")) == before
