"""What must hold for any input at all. Hypothesis and the fuzzers both check it."""

from functools import partial

from lifelike import Pattern, PatternError, Rule, RuleError


def attempt(read, content, error_type):
    """What `read` gives, or None if it refuses in one printable line."""
    try:
        return read(content)
    except error_type as error:
        message = str(error)
    assert message.isprintable()
    return None


def check_rule_text(text):
    if rule := attempt(Rule, text, RuleError):
        assert Rule(str(rule)) == rule


def check_pattern_content(content):
    pattern = attempt(Pattern.parse, content, PatternError)
    every = attempt(
        partial(Pattern.parse_all, omitted="any", unmarked="any"), content, PatternError
    )
    if pattern is not None and every is not None and len(every) == 1:
        assert every[0].population == pattern.population
        # Unmarked cells fill the rule's grid.
        assert every[0].shape == pattern.shape or ":" in str(pattern.rule)
    if pattern is None or pattern.array.size > 10_000:
        return
    assert all(text.isprintable() for text in (pattern.name, *pattern.comments))
    if pattern.rule is not None or (
        pattern.array.ndim in (2, 3) and pattern.array.max(initial=0) < 2
    ):
        again = Pattern.parse(pattern.to_rle())
        assert (again, again.rule, again.name) == (pattern, pattern.rule, pattern.name)
        assert again.comments == pattern.comments
