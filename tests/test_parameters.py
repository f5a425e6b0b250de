import pytest

from wtclib import models, parameters


@pytest.mark.parametrize("value", ["[100, 1e3]", "100,1000", "100 1000", [100, 1e3], ("100", "1e3")])
def test_lists_in_every_spelling(value):
    assert parameters.integers("sizes", value) == [100, 1000]


def test_models():
    assert parameters.model("m", "Normal(-1, scale=2)") == models.Normal(-1, 2)
    assert parameters.model("m", "HalfNormal") == models.HalfNormal()


@pytest.mark.parametrize(
    "read, value",
    [
        (parameters.integer, 2.5),
        (parameters.integer, "many"),
        (parameters.numbers, "1, x"),
        (parameters.names, [1]),
        (parameters.model, "print('run')"),
        (parameters.model, "Gamma(-1)"),
        (parameters.model, "Gamma("),
    ],
)
def test_errors_name_the_parameter(read, value, capsys):
    with pytest.raises(ValueError, match="parameter mine must be"):
        read("mine", value)
    assert not capsys.readouterr().out
