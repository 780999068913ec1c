"""The report in real headless Chromium."""

import re
import shutil
from dataclasses import replace

import pytest
from report_support import HOSTILE, LENGTH, OUTER, POLAR, TORQUE, VON_MISES, G, several, sharp_tube, tube

from clutchfea.report.folder import write_results

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
A4_TEXT_WIDTH = 680
"""180 mm, in CSS pixels."""


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")
def test_the_report_works_offline_in_a_browser(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    result = replace(several(**{HOSTILE: sharp_tube(), "tube": tube()}), title=HOSTILE)
    assert write_results(result, tmp_path) == ()
    address, errors, requests = (tmp_path / "report.html").as_uri(), [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)

        assert page.inner_text("h1").startswith("</script><img") and page.evaluate("window.broken") is None
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 15
        for selector in ("#summary img", "#summary .figures"):
            box = page.locator(selector).bounding_box()
            assert box["y"] + box["height"] <= 720
        above, below = (page.locator("mfrac").first.locator("> *").nth(n).bounding_box() for n in (0, 1))
        assert above["y"] + above["height"] <= below["y"]

        canvas = page.locator("#view-canvas")

        def drawn():
            page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            return canvas.evaluate("canvas => canvas.toDataURL()")

        def reading():
            canvas.hover()
            return float(re.search(r": ([\d.]+)", page.inner_text("#view-value"))[1])

        canvas.scroll_into_view_if_needed()
        pictures = [drawn()]
        assert reading() == pytest.approx(VON_MISES, rel=0.005)  # Three digits are shown.
        page.select_option("#view-field", label="Displacement")
        pictures.append(drawn())
        assert "Displacement, mm" in page.inner_text("#view-legend")
        assert "Deformation ×" in page.inner_text("#view-note")
        assert 0 < reading() <= TORQUE * LENGTH * OUTER / (G * POLAR)
        page.mouse.down()
        page.mouse.move(300, 300)
        page.mouse.up()
        pictures.append(drawn())
        canvas.press("+")
        pictures.append(drawn())
        assert len(set(pictures)) == 4
        page.select_option("#view-model", index=1)
        page.select_option("#view-field", index=0)
        assert "set aside" in page.inner_text("#view-legend") and "73.5" in page.inner_text("#view-legend")

        page.emulate_media(media="print")
        page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
        assert not canvas.is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
