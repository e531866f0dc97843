"""The five steps in a browser, to the command line's numbers."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.steps import add_files, answers, downloaded, results_of, run_to_report, to_options

pytestmark = pytest.mark.native
ROOT = Path(__file__).parents[2]
COHORT = ROOT / "tests" / "cases" / "cohort"


def test_the_tutorials_workbook_gives_the_command_lines_numbers(page, cli, tmp_path):
    workbook = Path(shutil.copy(ROOT / "docs" / "survey_simulated.xlsx", tmp_path))
    add_files(page, [workbook])
    expect(page.get_by_label("What Area (m2) holds").locator(":checked")).to_have_text("Area")
    expect(page.locator("tr.fault")).to_contain_text("Ford")
    page.get_by_role("button", name="missing value: -99").click()
    expect(page.locator("tr.fault")).to_have_count(0)
    page.get_by_text("Choose rows").click()
    page.get_by_label("Column", exact=True).select_option("Type")
    page.get_by_label("Value", exact=True).fill("survey")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("tr.left-out")).to_contain_text("Car park")
    to_options(page)
    page.get_by_label("negative binomial", exact=True).check()
    run_to_report(page)

    line = "depletion survey_simulated.xlsx --pooled negative_binomial --where"
    words = [*line.split(), "Type == 'survey'", "--missing", "-99"]
    expected = json.loads(cli(*words, "--json").stdout)
    assert answers(results_of(page)) == pytest.approx(answers(expected))
    lead = page.locator("#report .conclusion p").first.inner_text()
    assert expected["groups"][0]["conclusion"].startswith(lead)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 400)")
    assert lead in downloaded(page, "Download the report").read_text("utf-8")
    with downloaded(page, "Workbook").open("rb") as file:
        assert len(openpyxl.load_workbook(file).sheetnames) > 1
    command = shlex.split(downloaded(page, "Command").read_text("utf-8"))
    assert command == ["baranov", *words, "--out", "results"]
    script = [sys.executable, downloaded(page, "Python script")]
    subprocess.run(script, cwd=tmp_path, check=True, capture_output=True)
    repeated = json.loads(next(tmp_path.glob("results_*/results.json")).read_text("utf-8"))
    assert answers(repeated) == pytest.approx(answers(expected))


def test_a_misread_file_is_corrected_by_a_button_with_the_keyboard_on_a_phone(page, cli, crab):
    def tab_to(text):
        for _ in range(60):
            page.keyboard.press("Tab")
            name = page.evaluate("e = document.activeElement, e.ariaLabel ?? e.innerText + e.id")
            if text in name:
                assert page.evaluate("document.documentElement.scrollWidth") == 360
                return
        pytest.fail(f"Tab never reaches {text}")

    table = crab.rename(columns={"effort": "Lifts"}).to_csv(index=False)
    page.set_viewport_size({"width": 360, "height": 640})
    tab_to("upload-data")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "crab.csv", "mimeType": "", "buffer": table.encode()})
    expect(page.locator("h1")).to_contain_text("What kind of study")
    tab_to("Likeliest")
    page.keyboard.press("Enter")
    expect(page.locator(".conclusion")).to_contain_text("equal effort")
    tab_to("Effort: Lifts")
    page.keyboard.press("Enter")
    expect(page.locator(".conclusion")).to_contain_text("the effort in 'Lifts'")

    # The arrow keys pass over Effort, which must stay with its column.
    tab_to(f"What {crab.columns[0]} holds")
    for key in ("ArrowUp", "ArrowUp", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key, delay=200)
    tab_to("Next: options")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Set any options")
    tab_to("mle-only")
    page.keyboard.press("Space")
    tab_to("Run")
    page.keyboard.press("Enter")
    expect(page.locator("#report")).to_be_visible()
    tab_to("The models compared")

    expected = json.loads(cli("depletion", "blue_crab", "--mle-only", "--json").stdout)
    assert answers(results_of(page)) == pytest.approx(answers(expected))


def test_a_cohort_analysis_takes_its_four_files(page, cli):
    names = ("weight.csv", "catch.csv", "maturity.csv")
    add_files(page, [COHORT / name for name in names])
    expect(page.locator("h1")).to_contain_text("catch.csv")
    page.locator(".refusal").get_by_label("Natural mortality").fill("0.2")
    page.get_by_role("button", name="Use this").click()
    expect(page.locator(".conclusion")).to_be_visible()
    to_options(page)
    page.get_by_label("Add a file: Survey indices").set_input_files(COHORT / "survey_by_age.csv")
    expect(page.locator("#index-1")).to_have_value("survey_by_age.csv")
    page.get_by_label("Maximum likelihood alone").check()
    run_to_report(page)

    files = [f"--{name}={COHORT / name}.csv" for name in ("weight", "maturity")]
    files += [COHORT / "catch.csv", "--index", COHORT / "survey_by_age.csv"]
    printed = cli("cohort", *files, "--natural-mortality", 0.2, "--mle-only", "--json").stdout
    assert len(expected := answers(json.loads(printed))) > 3
    assert answers(results_of(page)) == pytest.approx(expected)


def test_menus_and_rows_may_be_clicked_faster_than_the_table_is_read(page):
    rows = ["A,31,16,9", "B,50,22,12", "C,20,11,4", "D,44,20,9"]
    add_files(page, [("passes.csv", "\n".join(["site,pass 1,pass 2,pass 3", *rows]))])
    page.get_by_label("What pass 3 holds").select_option(label="No role")
    for number in (2, 4, 5, 4):
        page.locator(f"button[name=row][value='{number}']").click()
    expect(page.locator(".conclusion")).to_contain_text("103 fish, in 2 passes at 2 sites")
    page.go_back()
    expect(page.locator(".conclusion")).to_contain_text("72 fish")


def test_a_dropped_template_is_read_as_its_study(page):
    page.get_by_label("Or fill in a template").select_option("cohort:tuned")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the workbook").click()
    drop = """bytes => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], "stock.xlsx"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, list(Path(download.value.path()).read_bytes()))
    page.get_by_role("link", name="Likeliest").click()
    expect(page.get_by_label("Sheet", exact=True)).to_have_value("catch")
    expect(page.locator(".conclusion")).to_contain_text("ind")


def test_users_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    rows = [f'{markup},{catch},"\'><script>alert(2)</script>"' for catch in (72, 38, 23)]
    add_files(page, [(f"{markup}.csv", "\n".join([f"site,catch,note {markup}", *rows]))])
    expect(page.locator("tbody td").first).to_have_text(markup)
    page.get_by_label("Fit separately by").first.select_option("site")
    to_options(page)
    page.get_by_label("Maximum likelihood alone").check()
    run_to_report(page)
    expect(page.locator("h1")).to_contain_text(markup)
    assert page.locator("main script, img[src=x]").count() == 0
    # And if markup did get in, the policy would not run it.
    inject = "const own = document.createElement('script'); own.text = 'window.ran = true';"
    assert page.evaluate(f"() => {{ {inject} document.body.append(own); return !window.ran; }}")


def test_an_option_is_kept_when_a_link_is_clicked_straight_after_it(page):
    page.get_by_role("button", name="Open the example").click()
    to_options(page)
    page.locator("#natural-mortality-1").fill("0.05")
    page.get_by_role("link", name="Table").click()
    to_options(page)
    expect(page.locator("#natural-mortality-1")).to_have_value("0.05")
