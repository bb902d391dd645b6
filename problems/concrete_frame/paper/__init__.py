"""The method of Guerra, Newman and Leyffer (2011): a MINLP with complementarity, solved locally."""

from problems.concrete_frame.paper.search import formulate

__all__ = ["formulate"]
