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


def test_models_keep_their_brackets_in_a_list():
    expected = ["Weibull(2, 1)", "half_normal", "Gamma(0.75)"]
    for text in ("Weibull(2, 1),half_normal Gamma(0.75)", "['Weibull(2, 1)', 'half_normal', 'Gamma(0.75)']"):
        assert parameters.names("models", text) == expected
    assert str(parameters.model("model", "half_normal")) == "HalfNormal"


def test_each_student_and_exercise_has_its_own_numbers():
    keys = [(1, "1.1"), (1, "1.2"), (2, "1.1"), ("s1", "1.1"), (1.0, "1.1")]
    assert len({parameters.student_rng(*key).random() for key in keys}) == 4


def test_a_fold_keeps_its_text_as_text_and_survives_an_error(monkeypatch, capsys):
    shown = []
    monkeypatch.setattr("IPython.display.display", shown.append)

    def fail_after_printing():
        with parameters.folded("<b>"):
            print("1 < 2")
            raise KeyError

    with pytest.raises(KeyError):
        fail_after_printing()
    assert shown[0]._repr_html_() == "<details><summary>&lt;b&gt;</summary><pre>1 &lt; 2</pre></details>"
    assert not capsys.readouterr().out
