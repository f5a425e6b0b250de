import io

import ipywidgets as widgets
import matplotlib.pyplot as plt
import pytest

import wtclib as wtc
from wtclib import explorers

MAKERS = [explorers.sample_paths, explorers.monte_carlo, explorers.amse, explorers.limit_law, explorers.censoring]


def own_data():
    return explorers.your_data(wtc.datasets.seattle_rain())


def extremes(control):
    if isinstance(control, widgets.Dropdown):
        return control.options
    if isinstance(control, widgets.SelectionSlider):
        return control.options[0], control.options[-1]
    return (control.min, control.max) if hasattr(control, "max") else ()


def is_sentence(text):
    return text.endswith((".", ")")) and "Traceback" not in text and "nan" not in text.split()


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("make", [*MAKERS, own_data])
def test_every_control_at_its_extremes(make):
    """Callbacks run synchronously here, so an exception in one fails the test."""
    explorer, open_figures = make(), plt.get_fignums()
    for name, control in explorer.controls.items():
        start, before = control.value, (explorer.message, explorer._image.value)
        for value in extremes(control):
            control.value = value
            assert is_sentence(explorer.message), (name, value)
            if value != start and make is not own_data and not control.disabled:
                assert (explorer.message, explorer._image.value) != before, (name, value)
        control.value = start
    assert plt.get_fignums() == open_figures
    assert len(explorer.children) == 3


@pytest.mark.parametrize("make", [explorers.sample_paths, explorers.monte_carlo, explorers.limit_law])
@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize("model", ["Weibull", "Normal"])
def test_all_controls_at_an_extreme_together(make, end, model):
    settings = {name: extremes(control)[end] for name, control in make().controls.items()}
    assert is_sentence(make(**settings | {"model": model, "family": "MeanOfOrder"}).message)


@pytest.mark.parametrize("make", [*MAKERS, own_data])
def test_nothing_is_cut_off_at_the_edges(make):
    pixels = plt.imread(io.BytesIO(make().snapshot().data))
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 1


def test_an_invalid_setting_empties_the_figure_until_it_is_mended():
    explorer = explorers.sample_paths(p=0)
    assert "needs p > -1 and p != 0" in explorer.message
    with pytest.raises(ValueError, match="needs p"):
        explorer.snapshot()
    explorer.controls["p"].value = 1
    first = explorer.snapshot().data
    explorer.children[0].children[-1].click()
    assert explorer.snapshot().data != first


@pytest.mark.parametrize("initial", [{"p": 50}, {"model": "Cauchy"}, {"n": 123}, {"colour": 1}])
def test_bad_first_values(initial):
    with pytest.raises((ValueError, TypeError), match="must be|no control"):
        explorers.sample_paths(**initial)


def test_a_model_in_the_spelling_of_the_other_notebooks():
    controls = explorers.sample_paths(model="Shifted(Gamma(7.5, 2), 3)").controls
    assert [controls[name].value for name in ("model", "shape", "shift")] == ["Gamma", 7.5, 1.5]


def test_the_dip_at_the_optimal_p_has_its_whole_depth():
    _, (_, curves) = explorers.amse(theta=1, alpha=0.7, digits=12, p=2)._scene.panels
    floor = wtc.theory.variance_factor(wtc.PowerMean(2.4)) / (10**12 / 2)
    assert min(curves[0].y) == pytest.approx(floor)


@pytest.mark.parametrize("make", MAKERS)
def test_no_slider_moves_the_axes(make):
    explorer = make()
    stage = explorer._stage
    for control in explorer.controls.values():
        if "Slider" in type(control).__name__ and not control.disabled:
            start = control.value
            control.value = control.options[control.index - 1] if hasattr(control, "options") else start + control.step
            assert explorer._stage is stage
            control.value = start


def test_settings_that_pass_while_a_frame_is_drawn_get_none():
    explorer, drawn = explorers.amse(), []
    compute = explorer._compute

    def slow(**settings):
        drawn.append(settings["p"])
        if len(drawn) == 1:
            for p in (3.0, 4.0, 5.0):
                explorer.controls["p"].value = p
        return compute(**settings)

    explorer._compute = slow
    explorer.controls["p"].value = 2.5
    assert drawn == [2.5, 5.0]
    assert explorer.snapshot().data == explorers.amse(p=5).snapshot().data


def test_one_output_holds_the_widget_and_its_picture():
    explorer = explorers.amse()
    bundle, _ = explorer._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert bundle["image/png"] == explorer.snapshot().data
