"""`bnb tree`: count and draw the nodes of a recorded tree."""

from argparse import Namespace
from functools import partial

from bnb.lab import draw_history, draw_tree
from bnb.tree import FATES, Tree
from problems.cli import interrupts
from problems.cli.outputs import check_outputs, deliver
from problems.cli.streams import answer
from problems.output.pictures import save_picture
from problems.output.terminal import aligned
from problems.output.words import counted


def run(arguments: Namespace) -> int:
    check_outputs({"--plot": arguments.plot, "--convergence": arguments.convergence}, [arguments.tree])
    with interrupts.allowed():
        tree = Tree.load(arguments.tree)
        deliver(
            ("standard output", lambda _: answer(_summary(tree))),
            (arguments.plot, partial(save_picture, partial(draw_tree, tree))),
            (arguments.convergence, partial(save_picture, partial(draw_history, tree.history))),
        )
    return 0


def _summary(tree: Tree) -> str:
    counts = {fate: int((tree["fate"] == fate).sum()) for fate in FATES}
    heading = f"{counted(tree['node'].size, 'node')}, down to depth {tree['depth'].max(initial=0)}"
    return "\n  ".join(
        [heading, *aligned((count, fate, FATES[fate]) for fate, count in counts.items() if count)]
    )
