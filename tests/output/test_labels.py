"""Figures name the kit's models and methods in words, and leave a user's own names alone."""

import re

import pytest

import wtclib as wtc
from wtclib import models, rivals, rules

MEAN, HALF_NORMAL = wtc.PowerMean(2), models.HalfNormal()
RIVALS = [one for one in vars(rivals).values() if isinstance(one, type) and hasattr(one, "path")]


def test_the_kits_names_are_words_and_stay_apart():
    things = [
        *wtc.league.MODELS,
        models.AR1(HALF_NORMAL, 0.8),
        models.Contaminated(models.AR1(HALF_NORMAL, -0.5), 0.02, 3),
        models.Censored(HALF_NORMAL, models.HalfLogistic()),
        *(rival(1.5) if rival is rivals.Lehmer else rival() for rival in RIVALS),
        rivals.Diebolt(reduce_bias=False),
        rivals.DeValkCai(log=True),
        *(rules.SlopeAverage(), rules.Window(MEAN), rules.Stability(MEAN), rules.Share(rivals.Zipf(), 0.1)),
        MEAN.estimate,
    ]
    names = [wtc.plots.legend_name(thing) for thing in things]
    assert len(RIVALS) == 10
    assert len(set(names)) == len(things)
    assert [name for name in names if re.search(r"[a-z][A-Z]|\w=|_|\(\)|AR1|\.estimate", name)] == []
    assert "half-normal with autocorrelation -0.5 with a share 0.02 multiplied by 3" in names


@pytest.mark.parametrize("name", ["my HalfNormal", "Gamma rays", "{0} {x}", r"\1 + Zipf", "Window(\n)"])
def test_a_users_name_stays(name):
    assert wtc.plots.legend_name(name) == name


def test_braces_inside_a_rule_stay_text():
    assert wtc.plots.legend_name("Window({x} $)") == r"{x} \$, steadiest window"
