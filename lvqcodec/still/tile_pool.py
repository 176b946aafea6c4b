"""Coding the tiles of a picture so that together they meet a goal.

A small picture is coded whole at each trial. A large one is coded once, at a step found on a
sample; what is then missing is made up by coding its busiest tiles again, at a step nearby.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.search import Goal, Measure, Patience, Trial, find_step
from lvqcodec.coding.steps import storable
from lvqcodec.coding.threads import Progress, in_order
from lvqcodec.still.estimate import Curve, estimate, value_at
from lvqcodec.still.source import Source
from lvqcodec.still.tile import Layers
from lvqcodec.still.tile_encoder import CodedTile, TileEncoder

Coded = Trial[list[CodedTile]]

_MANY_TILES = 4  # from here on a sample saves more time than its errors cost
_SAMPLE_SIDE = 4  # the sample of a tile is a sixteenth of it
_MOST_CHANGE = 0.12  # of the size or error of the tiles that are coded again
_FINEST_PER_LEVEL = 4  # steps to a level of the samples; finer ones only make larger files
_SAMPLE_WINDOW = 0.02  # either way; the sample's own error is larger than this
_PARTITION_WINDOW = 0.2  # either way; nearer the goal a partition fits it better
_SCREEN_WINDOW = 0.035  # of the error; there it moves in jumps, and the size hardly follows
_PARTITIONING = Patience(trials=4, varies_lambda=False)  # these trials take up to thrice as long
_FOLLOWING = Patience(trials=24, close_steps=1.04)  # a palette changes in jumps
_SAMPLE_PRIOR = 1e-3  # of the whole's estimate, so that a nearly blank sample says little


def summed(tiles: Sequence[CodedTile]) -> Coded:
    return Trial(sum(t.size for t in tiles), sum(t.error for t in tiles), list(tiles))


def finest_step(tile: Source) -> int:
    """Return the least step that is worth trying at the tile's depth."""
    return storable(WHITE / (_FINEST_PER_LEVEL * max(tile.sample_map.maximum, 255)))


@dataclass(frozen=True)
class TilePool:
    """Does the same to each of several tiles, on threads."""

    encoder: TileEncoder
    threads: int
    progress: Progress

    def code(
        self,
        tiles: Sequence[Source],
        step: int,
        lambda_scale: float = 1.0,
        like: Coded | None = None,
    ) -> Coded:
        """With `like`, keep the partitions of that coding."""
        encoder = replace(self.encoder, threads=max(self.threads // max(len(tiles), 1), 1))

        def encode(index: int) -> CodedTile:
            partition = like.result[index].partition if like else None
            return encoder.encode(tiles[index], step, lambda_scale, partition)

        coded: list[CodedTile] = []
        for tile in in_order(encode, range(len(tiles)), min(self.threads, len(tiles))):
            coded.append(tile)
            self.progress(len(coded), len(tiles))
        return summed(coded)

    def estimates(self, tiles: Sequence[Source], measure: Measure) -> list[Curve]:
        guess = partial(estimate, measure=measure, mixes=self.encoder.mixes)
        return list(in_order(guess, tiles, min(self.threads, len(tiles))))

    def has_screen(self, tiles: Sequence[Source]) -> bool:
        return self.encoder.mixes and any(tile.is_screen for tile in tiles)

    def meet(self, tiles: Sequence[Source], goal: Goal, curves: Sequence[Curve]) -> Coded:
        """Return the best coding that the search finds, given each tile's estimate."""
        whole = np.sum(curves, axis=0)
        if len(tiles) >= _MANY_TILES:
            step = self._step_from_sample(tiles, goal, whole)
            coded = self.code(tiles, step)
            whole *= max(goal.value(coded), 1) / value_at(whole, step)
            if not _attainable(goal, coded).is_met(coded):
                coded = self._recode_busiest(tiles, goal, curves, coded, step)
            if _attainable(goal, coded).is_met(coded):
                return coded
        return self._search(tiles, goal, whole)

    def _search(self, tiles: Sequence[Source], goal: Goal, curve: Curve) -> Coded:
        if self.has_screen(tiles):
            return self._search_partitions(tiles, goal, curve)
        return find_step(partial(self.code, tiles), goal, curve, finest_step(tiles[0]))

    def _search_partitions(self, tiles: Sequence[Source], goal: Goal, curve: Curve) -> Coded:
        """Come near the goal, and then keep the partitions, since a change of those is a jump.

        If the goal lies within such a jump, follow the partitions of either side to it.
        """
        finest, trials = finest_step(tiles[0]), {}

        def recorded(step: int, lambda_scale: float) -> Coded:
            trials[step] = self.code(tiles, step, lambda_scale)
            return trials[step]

        def follow(step: int) -> Coded:
            near = trials[step]
            if (own := _attainable(goal, near)).is_met(near):
                return near
            scaled = curve * max(goal.value(near), 1) / value_at(curve, step)
            return find_step(partial(self.code, tiles, like=near), own, scaled, finest, _FOLLOWING)

        roughly = goal.around_aim(_PARTITION_WINDOW)
        find_step(recorded, roughly, curve, finest, _PARTITIONING)
        steps = sorted(trials, key=lambda step: abs(goal.miss(trials[step])))
        nearest = trials[steps[0]]
        beyond = [step for step in steps if goal.miss(trials[step]) * goal.miss(nearest) < 0]
        sides = steps[:1] if roughly.is_met(nearest) else steps[:1] + beyond[:1]
        any_error = replace(goal, floor=0) if goal.measure == "error" else goal
        return min([*map(follow, sides), *trials.values()], key=any_error.rank)

    def _step_from_sample(self, tiles: Sequence[Source], goal: Goal, whole: Curve) -> int:
        """Scale the estimate of the whole by how far off it is on the middle of each tile."""
        sample = [_middle(tile) for tile in tiles]
        part = np.sum(self.estimates(sample, goal.measure), axis=0)

        def projected(step: int, lambda_scale: float) -> Trial[int]:
            coded, guess = self.code(sample, step, lambda_scale), value_at(whole, step)
            prior = _SAMPLE_PRIOR * guess
            value = guess * (goal.value(coded) + prior) / (value_at(part, step) + prior)
            return Trial(round(value), value, step)

        roughly = goal.around_aim(_SAMPLE_WINDOW)
        return find_step(projected, roughly, whole, finest_step(tiles[0])).result

    def _recode_busiest(
        self, tiles: Sequence[Source], goal: Goal, curves: Sequence[Curve], coded: Coded, step: int
    ) -> Coded:
        values = np.array([goal.value(summed([tile])) for tile in coded.result])
        order = np.argsort(-values, kind="stable")
        needed = abs(values.sum() - goal.aim) / _MOST_CHANGE
        chosen = order[: max(int(values[order].cumsum().searchsorted(needed)) + 1, 2)]
        if len(chosen) == len(tiles):
            return coded
        share = values[chosen].sum()
        curve = np.sum([curves[index] for index in chosen], axis=0)
        curve *= max(share, 1) / value_at(curve, step)
        again = self._search([tiles[i] for i in chosen], goal.less(values.sum() - share), curve)
        fresh = dict(zip(chosen, again.result, strict=True))
        return summed([fresh.get(index, tile) for index, tile in enumerate(coded.result)])


def _attainable(goal: Goal, coded: Coded) -> Goal:
    """Widen a window for the error if pixels have in fact gone to the screen content coder."""
    layers = {tile.partition.layers for tile in coded.result}
    if goal.measure == "size" or not layers & {Layers.SCREEN, Layers.PIXEL_MASK}:
        return goal
    return replace(goal, floor=min(goal.floor, (1 - _SCREEN_WINDOW) * goal.ceiling))


def _middle(tile: Source) -> Source:
    height, width = tile.samples.shape[:2]
    return tile.crop((_middle_span(height), _middle_span(width)))


def _middle_span(length: int) -> slice:
    part = -(-length // _SAMPLE_SIDE)
    return slice((length - part) // 2, (length + part) // 2)
