import gzip

import pytest

import lifelike
from lifelike import LifelikeWarning, RuleError

LIST = '# Café\nLife\n\n Brian\u2019s Brain \n"R2,C2,S5,7-9,B6,NN"\n'


@pytest.fixture
def rules_in(tmp_path):
    def read(content):
        (tmp_path / "rules.txt").write_bytes(content)
        return [record.rule for record in lifelike.atlas(tmp_path / "rules.txt", order=1)]

    return read


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_list_is_decoded_as_patterns_are(rules_in, encoding, ending):
    content = LIST.replace("\n", ending).encode(encoding)
    expected = ["B3/S23", "/2/3", "R2,C2,S5,7-9,B6,NN"]
    assert rules_in(content) == rules_in(gzip.compress(content.upper())) == expected


def test_errors_and_warnings_give_the_line(rules_in):
    with pytest.raises(RuleError, match=r"rules\.txt: line 3: cannot read the rule 'B9/S'"):
        rules_in(b"Life\n\nB9/S")
    with pytest.warns(LifelikeWarning, match=r"rules\.txt: line 2: Gnarl"):
        rules_in(b"Life\nGnarl")


def test_an_empty_list_warns(rules_in):
    with pytest.warns(LifelikeWarning, match="no rules"):
        assert rules_in(b"# Nothing\n") == []


@pytest.mark.parametrize("rules", [[], (), iter([])])
def test_an_empty_list_from_python_warns(rules):
    with pytest.warns(LifelikeWarning, match="no rules"):
        assert list(lifelike.atlas(rules, order=1)) == []


@pytest.mark.thorough
def test_limits(rules_in):
    assert rules_in(b"\n" * 300_000 + b"Life") == ["B3/S23"]
    with pytest.raises(RuleError, match=r"rules\.txt: .* 2,000,000 lines"):
        rules_in(b"\n" * 2_000_001)
    with pytest.raises(RuleError, match="64 MiB"):
        rules_in(gzip.compress(b"#" * 2**20) * 65)
