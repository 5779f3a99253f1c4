"""The page, in a real browser."""

import re

import pytest
from pytest import approx

import psi

pytestmark = pytest.mark.slow


@pytest.fixture
def tab(browser, served):
    """Opens tabs of one window. A script's error, or a request to anywhere else, fails the test."""
    context, troubles = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(120_000)
    context.on("request", lambda sent: served.address[:-1] in sent.url or troubles.append(sent.url))

    def open_tab():
        page = context.new_page()
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(served.address)
        return settled(page)

    yield open_tab
    context.close()
    assert troubles == []


def settled(page):
    page.wait_for_selector("main[data-state=current]")
    return page


def field(page, key):
    return page.locator(f'[id="{key}"]')


def lines(page, chart):
    """What a reader sees who scrolls to a chart."""
    page.locator(f"figure#{chart}").scroll_into_view_if_needed()
    page.evaluate("async () => { for (const _ of Array(3)) await new Promise(requestAnimationFrame) }")
    return held_lines(page, chart)


def held_lines(page, chart):
    """What Bokeh holds, as pairs of x and y."""
    find = "name => Bokeh.documents.map(one => one.get_model_by_name(name)).find(Boolean).data"
    data = page.evaluate(find, f"{chart} lines")
    return list(zip(data["xs"], data["ys"], strict=True))


def peak_tension(page):
    return max(lines(page, "tension")[0][1]) / 100


def downloaded(page, button, folder):
    with page.expect_download() as coming:
        page.click(button)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def solved(root, values):
    return psi.run(psi.load_case(root / "examples/first_check.toml").with_values(values), engine="fast").to_dict()


def test_a_whole_check_by_keyboard(tab, root, tmp_path):
    page = tab()
    page.focus("#keep")
    page.keyboard.press("Enter")
    field(page, "pipe.diameter").focus()
    page.keyboard.press("Tab")
    page.keyboard.type("3/8 in")
    settled(page)
    field(page, "slide ground.crossing_angle").focus()
    for _ in range(30):
        page.keyboard.press("ArrowRight")
    expected = solved(root, {"pipe.thickness": "0.375 in", "ground.crossing_angle": 100})
    used = max(check["utilisation"] for check in expected["checks"].values())
    assert re.match(rf"FAIL.* utilisation is {used:.2f}", settled(page).inner_text("#verdict"))
    kept, own = (max(y) / 100 for _, y in lines(page, "tension")[:2])
    assert (kept, own) == approx((solved(root, {})["tensile_strain"], expected["tensile_strain"]))
    assert "pipe.thickness: 12.7 mm" in page.inner_text("#kept")
    page.wait_for_selector("#angle[data-done=true]")
    assert dict(zip(*lines(page, "angle")[-1], strict=True))[100] == approx(used)

    page.click("#check")
    page.wait_for_selector("#comparison table")
    assert "The engines agree" in page.inner_text("#comparison")
    assert f"{used:.2f}" in downloaded(page, "#report", tmp_path).read_text("utf-8")
    page.select_option("#units", "us")
    page.wait_for_selector("#kept :text('0.5 in')")
    assert [x[-1] for x, _ in lines(settled(page), "tension")[:2]] == approx([1.5 / 0.3048] * 2)
    assert page.inner_text("#comparison") == ""


def test_a_kept_design_has_its_own_limits_and_forces(tab, root):
    page = tab()
    page.click("#keep")
    field(page, "pipe.thickness").fill("9")
    designs = [solved(root, {}), solved(root, {"pipe.thickness": "9 mm"})]
    levels = [y[0] / 100 for _, y in lines(settled(page), "compression") if len(y) == 2]
    for design in designs:
        assert approx(design["checks"]["compressive_limit"]["limit"]) in levels
    page.select_option("#units", "us")
    page.wait_for_selector("#kept :text('0.5 in')")
    kip = 4448.22
    drawn = [kip * max(y) for _, y in lines(settled(page), "wall")]
    assert drawn == approx([design["peak_forces"]["axial_tension"]["value"] for design in designs], rel=0.01)
    assert page.is_visible("#lateral")
    assert page.is_hidden("#vertical")


def test_the_form_has_welds_and_named_limits(tab, root):
    page = tab()
    values = {"weld.flaw_depth": "3 mm", "weld.flaw_length": "50 mm", "weld.toughness": "0.3 mm"}
    values["limits.compression"] = "csa"
    for key, text in values.items():
        field(page, key).fill(text.removesuffix(" mm"))
    checks = solved(root, values)["checks"]
    table = settled(page).inner_text("#checks")
    assert "Compression, CSA" in table
    assert f"{100 * checks['tensile_weld']['limit']:.3g} %" in table
    assert "weld limit" in page.inner_text("#tension .legend")


def test_a_bad_value_shows_beside_its_field_in_its_own_tab_alone(tab):
    page, other = tab(), tab()
    before = peak_tension(other)
    field(page, "pipe.thickness").fill("12 m")
    page.wait_for_selector("[aria-invalid]")
    assert "Did you mean mm?" in field(page, "pipe.thickness_message").inner_text()
    assert page.inner_text("#stale").startswith("Stale")
    assert page.is_disabled("#keep")
    page.click("#save")
    page.wait_for_selector("#notice:text('Not saved')")

    field(other, "ground.offset").fill("0.5")
    assert peak_tension(settled(other)) < before == peak_tension(page)
    field(page, "pipe.thickness").fill("12")
    assert settled(page).locator("[aria-invalid]").count() == 0
    field(page, "add bend").click()
    page.keyboard.type("20")
    page.wait_for_selector('[id="bend[1].angle"][aria-invalid]')
    field(page, "bend[1].angle").fill("30")
    assert "bend" in settled(page).inner_text("#plan .legend")


def test_save_and_reopen(tab, edited, tmp_path):
    markup = "</title><img src=x onerror=alert(1)> $x$"
    extra = f'[shaking]\npgv = "0.4 m/s" # from the study\n[[variant]]\nname = "{markup}"\nsteel.grade = "X70"'
    page = tab()
    page.set_input_files("#upload", edited("examples/first_check.toml", append=extra, to="<b>mine.toml"))
    page.wait_for_selector("#name:text('<b>mine')")
    field(page, "title").fill(markup)
    field(page, "ground.type").select_option("transverse")
    field(page, "ground.width").fill("30")
    field(page, "add zone").click()
    for key, text in (("start", "-20"), ("end", "20"), ("pipe.thickness", "0.625 in")):
        field(page, f"zone[1].{key}").fill(text)
    shown = peak_tension(settled(page))
    assert (page.locator("img").count(), markup in page.inner_text("#form"), page.is_hidden("#angle")) == (
        0,
        True,
        True,
    )

    saved = downloaded(page, "#save", tmp_path)
    result = psi.run(saved)
    assert result.to_dict()["tensile_strain"] == approx(shown, rel=1e-12)
    assert (result.case.title, result.variants[0].case.name, result.case.shaking.pgv) == (markup, markup, 0.4)
    assert "# from the study" in saved.read_text("utf-8")
    fresh = tab()
    fresh.set_input_files("#upload", saved)
    fresh.wait_for_selector("#name:text('mine')")
    assert (peak_tension(settled(fresh)), field(fresh, "zone[1].pipe.thickness").input_value()) == (shown, "15.875")


def test_a_late_answer_does_not_replace_a_newer_one(tab, root):
    page, held = tab(), []
    page.route("**/ask/solve", lambda route: route.continue_() if held else held.append(route))
    field(page, "ground.offset").fill("3")
    page.wait_for_selector("main[data-state=busy]")
    field(page, "ground.offset").fill("0.5")
    page.wait_for_timeout(200)
    assert page.get_attribute("main", "data-state") != "current"
    held[0].continue_()
    assert peak_tension(settled(page)) == approx(solved(root, {"ground.offset": "0.5 m"})["tensile_strain"])


@pytest.mark.slow
def test_fragility_can_be_cancelled_and_is_that_of_psi_study(tab, tmp_path):
    page = tab()
    page.check("#show-ranges")
    for key, text in (("ground.crossing_angle", "100"), ("soil.cover_lowest", "2"), ("soil.cover_highest", "1")):
        field(page, key).fill(text)
    assert "must rise" in field(settled(page), "soil.cover_message").inner_text()
    field(page, "soil.cover_lowest").fill("0.6")
    field(page, "study.samples").fill("8000")
    page.click("#study")
    page.wait_for_selector("#study-state:text('of 8000')")
    page.click("#study")
    page.wait_for_selector("#study-state:text('Cancelled')")

    field(page, "study.samples").fill("12")
    page.click("#study")
    page.wait_for_selector("#curves:not([hidden])")
    psi.study(psi.load_case(downloaded(page, "#save", tmp_path)).with_values({"study.audit": 0}), tmp_path, jobs=1)
    assert downloaded(page, "#save-curves", tmp_path).read_text() == (tmp_path / "curves.csv").read_text()
    page.select_option("#units", "us")
    page.wait_for_selector('[id="ground.offset_unit"]:text("ft")')
    assert not page.inner_text("#study-state").startswith("Stale")
    field(page, "ground.offset").fill("1")
    assert page.inner_text("#study-state").startswith("Stale")


def test_a_faulty_file_shows_no_other_cases_results_and_a_lost_bend_is_named(tab, root, tmp_path):
    page = tab()
    (tmp_path / "bare.toml").write_text((root / "examples/bends.toml").read_text().replace("cover = ", "cover = 1 #"))
    page.set_input_files("#upload", tmp_path / "bare.toml")
    page.wait_for_selector('[id="soil.cover"][aria-invalid]')
    assert page.is_hidden("#verdict")
    field(page, "soil.cover").fill("1")
    assert settled(page).is_visible("#verdict")
    page.click('[aria-label="Remove bend 1"]')
    page.wait_for_selector("#notice:has-text('variant names bend 1')")


@pytest.mark.parametrize("cue", ["scroll", "rest", "print"])
def test_a_chart_out_of_sight_catches_up(tab, cue):
    page = tab()
    page.wait_for_selector("#angle[data-done=true]")
    before = max(held_lines(page, "moment")[0][1])
    field(page, "pipe.thickness").fill("25")
    settled(page)
    if cue == "scroll":
        lines(page, "moment")
    elif cue == "rest":
        page.wait_for_timeout(2000)
    else:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(held_lines(page, "moment")[0][1]) > 1.5 * before
