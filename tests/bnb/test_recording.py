import json

import numpy as np
import pandas
import pytest

import bnb
from tests.bnb.toys import Knapsack, shape

PROBLEM = Knapsack(14)


@pytest.mark.parametrize("rule", ["pseudo-cost", "reliability"])
def test_the_record_holds_every_node_and_changes_no_search(rule):
    result, plain = bnb.solve(PROBLEM, branching=rule, record=True), bnb.solve(PROBLEM, branching=rule)
    assert (result.nodes, result.statistics, plain.tree) == (plain.nodes, plain.statistics, None)
    nodes = pandas.DataFrame(result.tree).set_index("node")
    assert (nodes.fate != "skipped").sum() == result.nodes
    assert nodes.parent.iloc[1:].value_counts().to_dict() == dict.fromkeys(
        nodes.index[nodes.fate == "branched"], 2
    )
    children = nodes.iloc[1:]
    assert (children.bound.to_numpy() <= nodes.bound[children.parent].to_numpy()).all()  # It maximises.
    assert "open" not in set(nodes.fate)


def test_a_tree_and_a_result_survive_their_files(tmp_path):
    result = bnb.solve(PROBLEM, node_limit=40, record=True)
    result.tree.save(tmp_path / "tree.json")
    result.save(tmp_path / "result.json")
    tree = bnb.Tree.load(tmp_path / "tree.json")
    assert shape(tree) == shape(result.tree) and tree.history == result.history
    assert {"open", "branched"} <= set(tree["fate"]) and np.isnan(tree["split"][0])
    assert bnb.Result.load(tmp_path / "result.json") == result


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stored: stored.update(format=2), "format 2 is unknown"),
        (lambda stored: stored.update(content="checkpoint"), "not a tree file"),
        (lambda stored: stored["columns"].pop("fate"), "damaged"),
        (lambda stored: stored["columns"]["parent"].reverse(), "do not describe a tree"),
    ],
)
def test_a_damaged_tree_file_is_refused(tmp_path, change, message):
    path = tmp_path / "tree.json"
    bnb.solve(PROBLEM, node_limit=5, record=True).tree.save(path)
    change(stored := json.loads(path.read_text()))
    path.write_text(json.dumps(stored))
    with pytest.raises(bnb.InputError, match=message):
        bnb.Tree.load(path)


def test_a_notebook_shows_a_results_text_as_text():
    page = bnb.Result("local", 1.0, None, None, 1, 0.1, ["<b>"], details={"<i>": "<script>"})._repr_html_()
    assert "&lt;script&gt;" in page and not any(tag in page for tag in ("<b>", "<i>", "<script>"))
