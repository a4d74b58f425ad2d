"""Rules that have names. The data is read when a name is first needed."""

from dataclasses import dataclass
from functools import cache

_PUNCTUATION = str.maketrans({"&": "and", **dict.fromkeys("-_'\u2019")})


@dataclass(frozen=True)
class Namesake:
    """Another rule, to which `source` gives one of an entry's names."""

    name: str
    source: str
    rule: str


@dataclass(frozen=True)
class Entry:
    """A named rule. `rule` is its canonical string."""

    name: str
    aliases: tuple[str, ...]
    rule: str
    description: str
    namesakes: tuple[Namesake, ...]
    edition: int


@cache
def entries() -> tuple[Entry, ...]:
    """Every named rule, family by family."""
    import tomllib
    from importlib.resources import files

    data = tomllib.loads((files("lifelike.rules") / "catalogue.toml").read_text(encoding="utf-8"))
    return tuple(
        Entry(
            name,
            tuple(fields.get("aliases", ())),
            fields["rule"],
            fields["description"],
            tuple(Namesake(**other) for other in fields.get("namesakes", ())),
            fields.get("edition", 1),
        )
        for name, fields in data.items()
    )


def matching(search: str) -> list[Entry]:
    """The entries that mention this text, in any case."""
    return [
        entry
        for entry in entries()
        if search.casefold()
        in " ".join((entry.name, *entry.aliases, entry.rule, entry.description)).casefold()
    ]


def find(name: str) -> Entry | None:
    """The entry with this name or alias, in any case and spacing."""
    return _by_key().get(_key(name))


def doubt(name: str) -> str | None:
    """A warning if another program gives this name, which the catalogue has, to another rule."""
    entry = _by_key()[_key(name)]
    for other in entry.namesakes:
        if _key(other.name) == _key(name):
            return (
                f"{other.name} is read as {entry.rule}, but in {other.source} it is {other.rule}; "
                "write the rule that you mean in place of the name"
            )
    return None


def nearest_name(name: str) -> str | None:
    """The name that a misspelt one most resembles, if any comes close."""
    from difflib import get_close_matches

    close = get_close_matches(_key(name[:100]), _by_key(), n=1, cutoff=0.75)
    return _by_key()[close[0]].name if close else None


@cache
def _by_key() -> dict[str, Entry]:
    return {_key(name): entry for entry in entries() for name in (entry.name, *entry.aliases)}


def _key(name: str) -> str:
    return "".join(name.casefold().translate(_PUNCTUATION).split())
