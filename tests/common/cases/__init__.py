"""A small call of every public class, in one module for each family."""

import inspect
from dataclasses import dataclass, field

import spatial_indices

FEW = {"permutations": 99}


@dataclass
class Case:
    """`arguments` name entries of the inputs; `by_unit` results have a row a unit."""

    name: str
    arguments: str
    options: dict = field(default_factory=dict)
    by_unit: bool = False
    tag: str = ""

    def __str__(self):
        return f"{self.name}{self.tag}"

    def takes(self, option):
        cls = getattr(spatial_indices, self.name)
        return option in inspect.signature(cls).parameters

    def uses(self, argument):
        return argument in self.arguments.split()

    def __call__(self, inputs, **options):
        given = {"seed": 1} if self.takes("seed") else {}
        given |= {"window": inputs["outline"]} if self.takes("window") else {}
        arguments = (inputs[name] for name in self.arguments.split())
        cls = getattr(spatial_indices, self.name)
        return cls(*arguments, **(given | self.options | options))
