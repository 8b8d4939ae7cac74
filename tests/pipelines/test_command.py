import click
import pytest

from rhythmlab.pipelines.command import run


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", {}),
        ("a.b=1, c=two words,", {"a": {"b": 1}, "c": "two words"}),
        ("seeds=[0,1,2],x=true", {"seeds": [0, 1, 2], "x": True}),
        ("grid.filters=[[8,16],[16, 32]],y=a=b", {"grid": {"filters": [[8, 16], [16, 32]]}, "y": "a=b"}),
    ],
)
def test_params_may_hold_lists(text, expected):
    assert run.make_context("run", [f"--params={text}"]).params["params"] == expected


def test_a_list_without_brackets_is_refused():
    with pytest.raises(click.BadParameter, match="Write a list as"):
        run.make_context("run", ["--params=seeds=0,1"])
