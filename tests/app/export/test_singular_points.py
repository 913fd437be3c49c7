"""An equilibrium without multipliers can be exported and plotted."""

import io

import pandas as pd
from matplotlib.figure import Figure
from own_models import model

from herbivory.app import plot
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.subjects import Subject
from herbivory.app.scene.scene import Scene
from herbivory.models import equilibria, orbit
from herbivory.models.work import NEVER_CANCELLED

RATIO = model("ratio-origin", "awkward")


def test_the_table_leaves_its_multipliers_empty():
    scene = Scene.opening().with_model(RATIO).with_choice("tab", "stability")
    (offered,) = (table for table in tables_of(scene) if table.name == "equilibria")
    content = offered.write(Subject(scene, orbit(RATIO, 5), None), NEVER_CANCELLED)
    table = pd.read_csv(io.BytesIO(content), comment="#").set_index("kind").filter(like="multiplier")
    assert table.loc["singular"].isna().tolist() == [True] * 4
    assert table.loc["stable"].notna().all()


def test_plot_names_it():
    axes = plot(equilibria(RATIO), Figure().subplots())
    assert [text.get_text() for text in axes.get_legend().texts] == ["singular point", "stable equilibrium"]
