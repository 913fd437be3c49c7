"""What the phase plane draws."""

import numpy as np
import pytest
from browser.driving import run_apart
from drawing import opened
from own_models import model

from herbivory.app.export.figures import Snapshot
from herbivory.app.scene.scene import Scene


@pytest.mark.parametrize(("across", "up"), [((0.3, 0.8), (0.3, 0.8)), ((0.0, 0.1), (0.0, 1.0))])
def test_a_zoom_does_not_move_the_corners_of_a_cobweb(across, up):
    scene = Scene.opening(model("tent")).with_start((0.35,)).with_choice("focus", "phase")
    zoomed = scene.with_zoom("phase-x", across).with_zoom("phase-y", up)
    whole, part = (
        run_apart(opened(each, ["explore"], Snapshot.of))["phase"].columns("web") for each in (scene, zoomed)
    )
    assert (part["x"][0], part["y"][0]) == pytest.approx((0.35, 0.35))
    assert np.ptp(whole["y"]) > 0.1
    assert part["y"] == pytest.approx(whole["y"])
