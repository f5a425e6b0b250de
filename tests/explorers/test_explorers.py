import base64
import html
import io
import subprocess
import sys
from unittest import mock

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

import wtclib as wtc
from wtclib import explorers
from wtclib.exact._problem import Problem
from wtclib.explorers import _exact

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
    """Callbacks run synchronously here. An unexpected exception in one would show by its name."""
    explorer, open_figures = make(), plt.get_fignums()
    for name, control in explorer.controls.items():
        start, before = control.value, (explorer.message, explorer._image.value)
        for value in extremes(control):
            control.value = value
            assert is_sentence(explorer.message), (name, value)
            assert not explorer.message.split()[0].endswith(("Error:", "Warning:")), (name, value)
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


@pytest.mark.parametrize("make", [*MAKERS, explorers.exact_error, own_data])
def test_nothing_is_cut_off_at_the_edges(make):
    pixels = plt.imread(io.BytesIO(make().snapshot().data))
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 1


MOVES_IN_A_NEW_PROCESS = """
import gc, numba, numpy as np, wtclib as wtc

def compiled():
    kernels = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    return sorted(kernel.__name__ for kernel in kernels for _ in kernel.signatures)

explorer = wtc.explorers.{call}
at_first, controls = compiled(), explorer.controls
for p in np.arange(-0.75, controls["p"].max + 0.25, 0.25):
    controls["p"].value = p
for name in sorted(controls.keys() & {{"family", "normalisation", "model"}}):
    for option in controls[name].options:
        controls[name].value = option
if "share" in controls:
    controls["share"].value = 0.5
assert compiled() == at_first, (at_first, compiled())
"""


@pytest.mark.slow
@pytest.mark.parametrize("call", ["monte_carlo(n=100)", "censoring(share=0)", "your_data(wtc.datasets.seattle_rain())"])
def test_no_move_has_to_wait_for_the_compiler(call):
    code = MOVES_IN_A_NEW_PROCESS.format(call=call)
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_an_invalid_setting_empties_the_figure_until_it_is_mended():
    explorer = explorers.sample_paths(p=0)
    assert "needs p > -1 and p != 0" in explorer.message
    with pytest.raises(ValueError, match="needs p"):
        explorer.snapshot()
    explorer.controls["p"].value = 1
    first = explorer.snapshot().data
    (new_sample,) = (one for one in explorer.children[0].children if isinstance(one, widgets.Button))
    new_sample.click()
    assert explorer.snapshot().data != first


@pytest.mark.parametrize("initial", [{"p": 50}, {"model": "Cauchy"}, {"n": 123}, {"colour": 1}])
def test_bad_first_values(initial):
    with pytest.raises((ValueError, TypeError), match="must be|no control"):
        explorers.sample_paths(**initial)


def test_a_model_in_the_spelling_of_the_other_notebooks():
    controls = explorers.sample_paths(model="Shifted(Gamma(7.5, 2), 3)").controls
    assert [controls[name].value for name in ("model", "shape", "shift")] == ["Gamma", 7.5, 1.5]


def test_the_limit_law_draws_the_exact_density():
    explorer = explorers.limit_law(model="Gamma(0.25)", p=3, k=50, digits=3)
    (_, (drawn, *_)), _ = explorer._scene.panels
    errors, heights = (np.split(coordinate, 2)[1] for coordinate in (drawn.x, drawn.y))
    law = wtc.exact.distribution(wtc.PowerMean(3), wtc.models.Gamma(0.25), 1000, 50)
    assert heights == pytest.approx(law.pdf(1 + errors / 50**0.5) / 50**0.5, abs=2e-3)
    assert explorers.limit_law(seed=2).snapshot().data == explorers.limit_law().snapshot().data


def test_the_limit_law_is_all_but_reached_at_the_largest_n():
    message = explorers.limit_law(model="Exponential", p=1, normalisation="GG", k=500, digits=1000).message
    assert message.endswith("The two cdfs differ by up to 0.01.")


def test_the_dip_at_the_optimal_p_has_its_whole_depth():
    _, (_, curves) = explorers.amse(theta=1, alpha=0.7, digits=12, p=2)._scene.panels
    floor = wtc.theory.variance_factor(wtc.PowerMean(2.4)) / (10**12 / 2)
    assert min(curves[0].y) == pytest.approx(floor)


@pytest.mark.parametrize("make", [*MAKERS, explorers.exact_error])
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


def shown(explorer):
    with mock.patch("wtclib.explorers._widget.display") as display:
        explorer._ipython_display_()
    return display.call_args_list


def test_the_widget_is_followed_by_its_picture():
    explorer = explorers.amse()
    live, still = shown(explorer)
    (bundle,), metadata = still.args, still.kwargs["metadata"]
    assert "application/vnd.jupyter.widget-view+json" in live.args[0]
    assert base64.b64decode(bundle["image/png"]) == explorer.snapshot().data
    assert bundle["text/plain"] == explorer.message
    assert f'<img alt="{html.escape(metadata["image/png"]["alt"])}"' in bundle["text/html"]


def alt_of(explorer):
    return shown(explorer)[1].kwargs["metadata"]["image/png"]["alt"]


@pytest.mark.parametrize(
    "make, settings, lost",
    [
        (explorers.monte_carlo, {"p": -0.95}, "RMSE / θ: power mean, G; exact; the dot"),
        (explorers.monte_carlo, {"model": "Exponential", "shift": 5, "p": 1}, "mean / θ: power mean, G"),
        (explorers.sample_paths, {"p": -0.95}, "estimate / θ: power mean, G"),
        (explorers.limit_law, {"model": "Weibull", "shift": 5, "k": 500}, "density: power mean, G"),
    ],
)
def test_it_says_what_lies_outside_the_axes(make, settings, lost):
    assert f"outside the axes of {lost}" in make(**settings).message
    assert "outside" not in make().message


def test_the_sentence_has_the_unit_of_the_axis():
    explorer = explorers.monte_carlo(model="HalfNormal")
    _, (_, (*_, dot)) = explorer._scene.panels
    assert f"The least RMSE / θ is {dot.y[0]:.3f} ±" in explorer.message


def test_the_alternative_text_says_what_is_drawn():
    assert alt_of(explorers.sample_paths(model="Exponential", p=3)) == (
        "exponential, n = 1,000, p = 3. The plot shows estimate / θ, against k/n, the share of the sample that is "
        "used. Drawn are: classic G; power mean, G."
    )


@pytest.mark.parametrize("make", [*MAKERS, explorers.exact_error, own_data])
def test_the_alternative_text_has_no_tex(make):
    assert not set(alt_of(make())) & set("$\\^{}")


def curves_called(label, explorer, panel):
    return [curve for curve in explorer._scene.panels[panel][1] if curve.look.label == label]


def test_the_monte_carlo_explorer_draws_the_exact_curves():
    explorer = explorers.monte_carlo(model="Weibull", shape=2.0, n=100, p=3)
    (mean,), (rmse,) = (curves_called("exact", explorer, panel) for panel in (0, 1))
    right = wtc.exact.moments(wtc.PowerMean(3), wtc.models.Weibull(2), 100, np.rint(100 * mean.x))
    assert np.allclose([mean.y, rmse.y], [2 * right.mean, 2 * right.rmse], atol=0.003)
    assert "exact curves end" in explorers.monte_carlo(model="Gumbel", n=100).message
    assert "no exact curves" in explorers.monte_carlo(n=100, p=0.01).message


def test_the_map_marks_the_three_optima():
    explorer = explorers.exact_error(model="Exponential", n=100, p=2)
    best = wtc.exact.best_p(wtc.PowerMean, wtc.models.Exponential(), 100)
    (true,), (papers,) = (curves_called(label, explorer, 0) for label in ("true optimum", "the paper's choices"))
    assert (true.x, true.y) == ([best.k / 100], [best.estimator.p])
    assert (papers.x, papers.y) == ([0.68, 0.64, 0.68], [1, 0.75, 1.25])
    assert curves_called("first-order theory", explorer, 0)[0].y == [1, 1]
    (curve,) = curves_called("power mean, G", explorer, 1)
    right = wtc.exact.moments(wtc.PowerMean(2), wtc.models.Exponential(), 100, np.rint(100 * curve.x))
    assert np.allclose(curve.y, right.rmse, atol=0.003)


@pytest.mark.parametrize("family, normalisation", [("PowerMean", "G"), ("MeanOfOrder", "GG")])
def test_the_map_has_the_exact_rmse_between_its_nodes(family, normalisation):
    problem = Problem.of(getattr(wtc, family)(1, normalisation), wtc.models.HalfNormal(), 1000)
    k = np.array([50, 300, 700])
    powers, rmse = _exact._surface(problem, *_exact._POWERS[family, normalisation], k)
    for p, drawn in zip(powers[8::30], rmse[8::30], strict=True):
        right = wtc.exact.moments(problem.with_p(p).estimator, problem.model, 1000, k).rmse / 0.5
        assert drawn == pytest.approx(np.minimum(right, 2), rel=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "model, n, family, normalisation",
    [
        ("Gumbel", 100, "MeanOfOrder", "GG"),
        ("Weibull", 10_000, "MeanOfOrder", "G"),
        ("HalfLogistic", 2000, "PowerMean", "GG"),
    ],
)
def test_the_map_at_its_extremes(model, n, family, normalisation):
    explorer = explorers.exact_error(model=model, n=n, family=family, normalisation=normalisation)
    for p in (*extremes(explorer.controls["p"]), 0.05):
        explorer.controls["p"].value = p
        assert explorer.message.startswith(f"At p = {p:g} ")
        assert is_sentence(explorer.message)


@pytest.mark.slow
def test_the_slider_of_the_map_follows_the_family():
    explorer = explorers.exact_error(p=-10, model="Exponential", n=100, family="MeanOfOrder", normalisation="GG")
    assert "At p = -10 the least RMSE / θ is 0.59" in explorer.message
    explorer.controls["family"].value = "PowerMean"
    assert explorer.message.startswith("At p = -0.95 ")
