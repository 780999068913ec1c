"""Bars to put questions to. The meshes only say where regions lie; nothing is solved on them."""

import fem_support

from clutchfea.core.bar import Bar, Rectangle, Round, Span
from clutchfea.core.tables.loads import ForceLoad, MomentLoad, TorqueLoad
from clutchfea.core.tables.material_library import find_material
from clutchfea.core.tables.probes import Probe
from clutchfea.core.tables.supports import Fixed
from clutchfea.verify.formulas.hand_value import hand_value
from clutchfea.verify.statics.loaded_part import LoadedPart

EN24 = find_material("EN24").material
E, G = 210e3, 210e3 / 2.6


class Specimen:
    def __init__(self, bar, mesh):
        self.bar, self.mesh, self.letter = bar, mesh, "xyz"[bar.axis]
        self.root, self.tip = f"{self.letter}0", f"{self.letter}1"

    def force(self, *value, **more):
        return ForceLoad(on=self.tip, value=value, **more)

    def moment(self, *value):
        return MomentLoad(on=self.tip, value=value)

    def torque(self, value):
        return TorqueLoad(on=self.tip, axis=self.letter, value=value)

    def cut(self, at):
        return {"plane": self.letter, "at": at}

    def ask(self, hand, quantity, *loads, supports=None, material=EN24, factor=1.0, **place):
        probe = Probe(name="probe", hand=hand, quantity=quantity, **place)
        named = {str(number): load for number, load in enumerate(loads, 1)}
        held = [Fixed(on=self.root)] if supports is None else supports
        factors = dict.fromkeys(named, factor)
        return hand_value(probe, LoadedPart(self.mesh, [material], held, named, factors, self.bar))


def beam(length, width, depth, tip_depth=None):
    """Along x, with its depth along z."""
    mesh = fem_support.bar((4, 1, 1), length, width, depth)
    if tip_depth is None:
        return Specimen(Bar(0, (Span(0, length, Rectangle((width, depth))),)), mesh)

    def narrowed(p):
        return p * [1, 1, 0] + p * [0, 0, 1] * (1 + (tip_depth / depth - 1) * p[:, :1] / length)

    mesh = fem_support.grid([0, length], [-width / 2, width / 2], [-depth / 2, depth / 2], narrowed)
    return Specimen(
        Bar(0, (Span(0, length, Rectangle((width, depth)), Rectangle((width, tip_depth))),)), mesh
    )


def shaft(length, diameter, bore=0.0):
    """Along z. Its outside is x1 and its bore x0; the mesh of a solid one has a pinhole."""
    mesh = fem_support.ring(bore / 2 or diameter / 1000, diameter / 2, length, (1, 16, 4))
    return Specimen(Bar(2, (Span(0, length, Round(diameter, bore)),)), mesh)
