"""The open nodes, in flat arrays."""

from bnb.store.frontier import Frontier
from bnb.store.nodes import NodeStore

__all__ = ["Frontier", "NodeStore"]
