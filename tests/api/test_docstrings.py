"""The public interface explains itself: its parameters, its examples, its choices and its types."""

import doctest
import inspect
import re
from typing import Any, Literal, get_args, get_origin, get_type_hints

import pandas as pd
import pytest

import baranov as bv
from baranov.families import DECLARED
from baranov.families.family import family_named

MADE_FOR_THE_USER = (bv.Fit, bv.Posterior, bv.Comparison, bv.Plan, bv.InputError)


def public():
    yield from {"datasets.load": bv.datasets.load, "catalogue": bv.datasets.catalogue}.items()
    for name in sorted({*bv.__all__} - {"datasets"}):
        thing = getattr(bv, name)
        yield name, thing
        if inspect.isclass(thing) and thing is not bv.InputError:
            for member, own in inspect.getmembers(thing):
                function = getattr(own, "fget", None) or getattr(own, "func", own)
                is_default = member in getattr(thing, "__dataclass_fields__", ())
                is_pandas = issubclass(thing, pd.DataFrame) and member not in vars(thing)
                if (
                    member[0] != "_"
                    and inspect.isroutine(function)
                    and not (is_default or is_pandas)
                ):
                    yield f"{name}.{member}", function


PUBLIC = dict(public())
EXAMPLES = {own.__doc__: name for name, own in PUBLIC.items() if ">>>" in (own.__doc__ or "")}


def test_every_docstring_names_its_parameters_and_no_return_is_any():
    for name, thing in PUBLIC.items():
        assert thing.__doc__, name
        if thing not in MADE_FOR_THE_USER:
            signature = inspect.signature(thing)
            documented = re.findall(r"^ +\**(\w+): ", thing.__doc__, re.M)
            assert {*signature.parameters} - {"self"} == {*documented}, name
            assert signature.return_annotation is not Any, name


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_the_example_gives_what_it_shows(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def words_in(hint):
    if get_origin(hint) is Literal:
        return {*get_args(hint)} - {""}
    return {word for own in get_args(hint) for word in words_in(own)}


@pytest.mark.parametrize("family", DECLARED)
def test_the_types_list_the_choices_that_the_command_line_offers(family):
    offered = {own.name.replace("-", "_"): {*own.words} for own in DECLARED[family].options}
    for option, name, _ in family_named(family).catalogue():
        offered.setdefault(option, set()).add(name)
    hints = get_type_hints(family_named(family).spec)
    for option, words in offered.items():
        assert words_in(hints.get(option)) == words, option
