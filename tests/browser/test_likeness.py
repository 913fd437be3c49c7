"""One description of a plot looks right wherever it is shown: on the page, in an export, and on a follower's phone."""

import io
from itertools import combinations, product

import numpy as np
import pytest
from browser.classroom import start_class
from PIL import Image, ImageFilter

pytestmark = pytest.mark.slow

PIXELS_ACROSS = 624
"""An export is 6.5 inches wide, at the browser's 96 pixels to an inch."""
REACH = 2
"""Pixels by which two renderers may disagree about where a line lies."""
MOST_UNMATCHED = 0.015
"""The share of the ink that may differ. Labels are set in another typeface."""
SCENES = {
    "r=1.5&a=1.5&layer=regions&x=r:1:2.4&y=a:0.5:2": {"map": "Map"},
    "r=2.2&a=2.1&curves=cycle&layer=lyapunov&x=r:1.5:2.5&y=a:1.5:2.5": {"map": "Map"},
    "r=2.45&a=0.98&x=r:0.5:2.5&phase=both": {"phase": "Phase plane", "diagram": "Orbit diagram"},
    "r=2.45&a=1.5": {"phase": "Phase plane", "series": "Time series"},
    "tab=stability&r=2.424616542&a=1.5": {
        "circle": "Multipliers",
        "triangle": "Trace and determinant",
        "alone": "Without the consumer",
        "centre": "Centre manifold",
    },
    "tab=outbreaks&model=beverton-holt&r=4.55&a=3.95&noise=0.01": {
        "outbreaks": "Outbreaks in one run",
        "intervals": "Intervals",
        "spectrum": "Spectrum",
        "mean": "Mean interval",
        "share": "Resident share",
    },
    "tab=outbreaks&r=1.5&a=1.8&env-noise=0.5&outbreak-level=1.5&risk-generations=30&layer=extinction-risk": {
        "risk": "Risk",
        "map": "Map",
    },
    "tab=control&r=2.45&a=0.98": {
        "treatment": "Over the basins",
        "trial": "Treated and untreated",
        "timing": "Timing matters",
    },
    "tab=data&r=2.45&a=1.5": {"data": "The counts, and the model", "lags": "Details"},
}
FRAME = """name => {
    const view = Bokeh.index.find_one(named(name + ".plot")), canvas = view.canvas_view.el.getBoundingClientRect()
    const {left, top, width, height} = view.frame.bbox
    return {x: canvas.left + left, y: canvas.top + top, width, height}
}"""
LABELS = """name => {
    const view = Bokeh.index.find_one(named(name + ".plot")), {x, y, right, down, text} = named(name + ".names").data
    const ruler = document.createElement("canvas").getContext("2d")
    ruler.font = "11px helvetica"
    return text.map((words, n) => {
        const across = view.frame.x_scale.compute(x[n]) - view.frame.bbox.left + (right?.[n] ?? 0)
        const below = view.frame.y_scale.compute(y[n]) - view.frame.bbox.top + (down?.[n] ?? 0)
        const half = ruler.measureText(words).width / 2
        return [across - half, across + half, below - 5, below + 5]
    })
}"""


def exported_frames(tab, title):
    """The insides of the frames in a card's PNG, top first, in the browser's pixels."""
    tab.press("Export")
    row = tab.page.locator(".export").filter(has=tab.page.get_by_text(title, exact=True))
    with tab.page.expect_download() as download:
        row.get_by_role("button", name="PNG").click()
    tab.press("Close")
    picture = Image.open(download.value.path()).convert("RGB")
    black = np.asarray(picture).max(axis=2) < 30
    rows = np.flatnonzero(black.mean(axis=1) > 0.6)
    edges = [run.mean() for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]
    frames = []
    for top, bottom in zip(edges[::2], edges[1::2], strict=True):
        sides = np.flatnonzero(black[int(top) : int(bottom)].mean(axis=0) > 0.97)
        # The frame ends where its top edge does. A colour bar beyond it may have sides of its own.
        gaps = np.flatnonzero(~black[int(top), sides[0] :])
        sides = sides[sides < sides[0] + gaps[0]]
        box = np.array([sides[0] + 2, top + 0.5, sides[-1] - 1, bottom + 0.5])
        size = ((box[2:] - box[:2]) * PIXELS_ACROSS / picture.width).round().astype(int)
        frames.append(picture.resize(tuple(size), Image.Resampling.BOX, tuple(box)))
    return frames


def resize_frame(tab, name, size):
    """Give the inside of the page's own frame this size."""
    canvas = tab.page.locator(f'herbivory-plot[name="{name}"] .canvas')
    resize = """(canvas, [across, down]) => Object.assign(canvas.style, {
        width: canvas.offsetWidth + across + "px", height: canvas.offsetHeight + down + "px", zIndex: 1,
    })"""
    # The first change may bring ticks of another width.
    for _ in range(3):
        canvas.evaluate(resize, np.subtract(size, tab.size(name)).tolist())
        tab.page.wait_for_timeout(200)
    assert tuple(tab.size(name)) == size


def unmatched(one, other, top):
    """The share of one picture's ink that has nothing of its colour nearby in the other, below the row `top`."""
    # A thin line may fall on one row of pixels or between two. Blurred, it looks the same either way.
    one, other = (np.asarray(picture.filter(ImageFilter.BoxBlur(1)), float) for picture in (one, other))
    near = [np.roll(other, shift, (0, 1)) for shift in product(range(-REACH, REACH + 1), repeat=2)]
    # An edge is a blend of the colours beside it, so any colour within their range is a match.
    beyond = np.maximum(np.min(near, axis=0) - one, one - np.max(near, axis=0)).max(axis=2)
    inside = np.s_[top:-3, 3:-3]
    ink = one.min(axis=2)[inside] < 235
    assert ink.sum() > 100
    return (beyond[inside] > 30).sum() / ink.sum()


@pytest.mark.parametrize("query", SCENES)
def test_an_export_has_the_pixels_of_the_page(visit, query, tmp_path):
    tab = visit(query, height=900)
    for card, title in SCENES[query].items():
        tab.go(f"focus={card}")
        tab.until(f"named('{card}.plot').inner_width > 800")
        names = ["diagram", "lyapunov"] if card == "diagram" else [card]
        # Both are taken again until the last refinement has come.
        for _ in range(10):
            differences = []
            frames = exported_frames(tab, title)
            # A refinement can bring other ticks, and with them a frame of another width.
            for name, saved in zip(names, frames, strict=True):
                resize_frame(tab, name, saved.size)
            for name, saved in zip(names, frames, strict=True):
                shown = Image.open(io.BytesIO(tab.page.screenshot(clip=tab.page.evaluate(FRAME, name)))).convert("RGB")
                saved.save(tmp_path / f"{name}-export.png")
                shown.save(tmp_path / f"{name}-page.png")
                # The diagram's names stack as the widths of each typeface allow. test_every_tab.py checks their places.
                top = 56 if name == "diagram" else 3
                differences += [unmatched(saved, shown, top), unmatched(shown, saved, top)]
            if max(differences) < MOST_UNMATCHED:
                break
        assert max(differences) < MOST_UNMATCHED, f"{card}: see the pictures in {tmp_path}"


def test_a_followers_phone_lays_out_labels_ticks_and_scales_for_itself(visit):
    lecturer = visit("r=2.45&a=0.98", width=1920, height=1080)
    phone = visit(f"class-code={start_class(lecturer)}", width=390, height=844)
    phone.shows("Following the lecturer")
    phone.until("named('map.names').data.text.includes('crisis') && named('diagram.names').data.text.length")
    for name in "map", "diagram":
        width, height = phone.size(name)
        labels = phone.page.evaluate(LABELS, name)
        assert len(labels) >= 2
        assert all(
            left >= 0 and right <= width and top >= 0 and bottom <= height for left, right, top, bottom in labels
        )
        for one, other in combinations(labels, 2):
            assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]
    ticks = "named('series.plot').below[0].ticker.ticks.length"
    assert 2 <= phone.page.evaluate(ticks) <= 5 < lecturer.page.evaluate(ticks)

    lecturer.press("Stability")
    phone.until("named('circle.points').data.x.length && named('circle.plot').inner_width > 200")
    (left, bottom), (right, top) = phone.pixel("circle", -1, -1), phone.pixel("circle", 1, 1)
    assert right - left == pytest.approx(bottom - top, rel=0.01)


def test_the_key_of_the_numbered_regions_is_whole_on_a_phone(visit):
    tab = visit("lesson=2-seven-regions:1:2", width=390, height=844)
    tab.shows("7. one interior equilibrium")
    tab.shows("faint: changes no attractor")
    key = tab.page.locator('herbivory-plot[name="map"] .key')
    assert key.evaluate("key => key.scrollHeight <= key.clientHeight + 1")
    card, box = tab.page.locator(".card-map").bounding_box(), key.bounding_box()
    assert box["y"] + box["height"] <= card["y"] + card["height"]
