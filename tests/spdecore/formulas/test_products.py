import pytest

import spdecore as sc
from spdecore.equation import read
from spdecore.formulas import FormulaError


def offered(text):
    with pytest.raises(FormulaError) as caught:
        sc.Problem(1, text)
    return caught.value.unknown


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "name", "meant"),
    [
        ("-au", "a", "-a*u"),
        ("ru(1-u)", "r", "r*u*(1-u)"),
        ("Du_xx", "D", "D*u_xx"),
        ("sin(kx)", "k", "sin(k*x)"),
        ("ua", "a", "u*a"),
        ("sigmau", "sigma", "sigma*u"),
        ("sin(omegat)", "omega", "sin(omega*t)"),
        ("c1uu_x", "c1", "c1*u*u_x"),
        ("sin(npix)", "n", "sin(n*pi*x)"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as the product")
def test_the_offered_parameter_makes_a_run_together_word_the_product(text, name, meant):
    assert offered(text) == name
    typed, spelled = (sc.Problem(1, f, parameters={name: 2}) for f in (text, meant))
    assert read(typed, "f") == read(spelled, "f")


@pytest.mark.parametrize("name", ["rate", "tau", "mu", "nu", "u0", "amp", "eta", "c_u", "flux"])
def test_a_word_that_is_a_name_is_offered_whole(name):
    assert offered(f"{name}*u") == name
