import pytest

from lifelike import TooLargeError
from lifelike.cli.advice import use_flags
from lifelike.errors import Advice


def worded(parameters, *advice):
    error = TooLargeError.because("raise memory_limit.rle; it is large", *advice)
    use_flags(error, parameters)
    return str(error).removeprefix("raise memory_limit.rle; it is large")


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"pad", "memory_limit"}, "; narrow it, use --pad, or raise --memory-limit"),
        ({"memory_limit"}, "; narrow it, or raise --memory-limit"),
        (set(), "; narrow it"),
    ],
)
def test_only_advice_that_can_be_followed_is_given(parameters, words):
    assert worded(parameters, "narrow it", Advice.PAD, Advice.MORE_MEMORY) == words


@pytest.mark.parametrize("advice", Advice)
def test_no_advice_about_an_option_reaches_a_command_that_lacks_it(advice):
    assert worded(set(), advice) == ""


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("mft Life --order 3 --memory-limit 1kB", "--memory-limit"),
        ("distribution Life 5x5 --timeout 0.01", "--timeout"),
        ("distribution Life 40x40", "--samples"),
        ("atlas all --order 3", "--checkpoint or --scheduler"),
        ("step o!", "--pad, or use --boundary isolated"),
    ],
)
def test_refusals_name_flags(command, line, flag):
    assert flag in command(line).err
