"""The laboratory: fair comparisons of branching rules, and pictures of searches."""

from bnb.lab.comparison import Comparison, Standing
from bnb.lab.curves import draw_history
from bnb.lab.experiment import compare
from bnb.lab.runs import Disagreement, Run
from bnb.lab.tree_picture import draw_tree

__all__ = ["Comparison", "Disagreement", "Run", "Standing", "compare", "draw_history", "draw_tree"]
