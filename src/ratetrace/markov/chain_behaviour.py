"""The behaviour of an event that is a Markov model: down in its failed states, up in the others."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ratetrace.markov import chains, small_chains
from ratetrace.markov.interface import Behaviour, Context
from ratetrace.markov.state import Array, State, Times
from ratetrace.model.core import types

_CHAIN_ELEMENTS = 50_000
"""Chains are solved for so many samples at a time that their matrices stay in the processor's cache."""
_STEADY_ELEMENTS = 4_000_000


def _of_samples(array: Array, samples: slice) -> Array:
    """Part of the last axis, unless that holds one value for all samples."""
    if array.shape[-1] > 1:
        return array[..., samples]
    return array


class ChainBehaviour(Behaviour):
    """A chain with its states numbered. Its frequency is the flow from working into failed states."""

    def __init__(self, law: types.Chain, context: Context) -> None:
        number = {state: index for index, state in enumerate(law.states)}
        self.size = len(number)
        self.initial = number[law.initial]
        self.failed = np.isin(law.states, law.failed)
        self.span = context.span
        # The transitions keep these fields in their domains; this counts the times that they must.
        for slot, expression in law.given:
            context.number(slot, expression)
        self.links = [(number[each.source], number[each.target]) for each in law.transitions]
        rates = [context.number("rate", each.rate) for each in law.transitions]
        self._starts = [number[state] for state, _ in law.starts]
        chances = [context.number("probability", chance) for _, chance in law.starts]
        # In one array, so that both have as many samples, and are complex if either is.
        numbers = np.array(np.broadcast_arrays(*rates, *chances))
        self.link_rates = numbers[: len(rates)]
        """(links, samples)."""
        self._start_chances = numbers[len(rates) :]
        if self.span is None:
            super().__init__(constant=self._steady())
        else:
            super().__init__(pace_at_start=2 * self._fastest_leaving(), memoryless=False)

    def _fastest_leaving(self) -> float:
        sources = [source for source, _ in self.links]
        leaving = np.zeros((self.size, self.link_rates.shape[1]))
        np.add.at(leaving, sources, np.real(self.link_rates))
        return float(leaving.max())

    def matrices(self, samples: slice = slice(None)) -> Array:
        """The transition rates of those samples, as `chains` takes them: (samples, from, to)."""
        given = _of_samples(self.link_rates, samples)
        rates = np.zeros((given.shape[1], self.size, self.size), given.dtype)
        for (source, target), rate in zip(self.links, given, strict=True):
            rates[:, source, target] += rate
        return rates

    def start(self, samples: slice = slice(None)) -> chains.Start:
        """Where the chain is at time 0, in those samples."""
        if not self._starts:
            return self.initial
        chances = _of_samples(self._start_chances, samples)
        probabilities = np.zeros((chances.shape[1], self.size), chances.dtype)
        probabilities[:, self._starts] = chances.T
        return probabilities

    def _batches(self, *others: Array) -> Iterator[slice]:
        """The samples of the rates and of `others`, as many at a time as are solved together."""
        count = max(array.shape[-1] for array in (self.link_rates, *others))
        elements = _STEADY_ELEMENTS if self.span is None else _CHAIN_ELEMENTS
        size = max(elements // self.size**2, 1)
        for first in range(0, count, size):
            yield slice(first, first + size)

    def _summed(self, rates: Array, probabilities: Array) -> Array:
        """(samples, times, states) to (down, up and frequency; times; samples)."""
        return (probabilities @ self._weights(rates)).transpose(2, 1, 0)

    def _weights(self, rates: Array) -> Array:
        """(samples, states, 3): what each state adds to down, up and frequency."""
        into_failure = rates[:, :, self.failed].sum(axis=2)
        into_failure[:, self.failed] = 0  # from one failed state to another is no new failure
        return np.stack(np.broadcast_arrays(self.failed, ~self.failed, into_failure), axis=2)

    def _over_time(self, samples: slice, times: Array, span: Array) -> Array:
        """(down, up and frequency; times; samples)."""
        rates, start = self.matrices(samples), self.start(samples)
        is_small = self.size <= small_chains.MOST_STATES
        same_times = times.shape[1] == 1 and not np.iscomplexobj(times)
        if is_small and same_times and len(rates) >= small_chains.LEAST_SAMPLES:
            probabilities = small_chains.over_time(rates, start, times[:, 0], span)
            weights = np.ascontiguousarray(self._weights(rates).T)
            return np.einsum("kns,tns->kts", weights, probabilities)
        return self._summed(rates, chains.over_time(rates, start, times, span))

    def closed_classes(self) -> list[Array]:
        """The sets of states, as masks, that the chain can end in, by rates that are not always 0."""
        linked = np.zeros((self.size, self.size), bool)
        for link, rate in zip(self.links, self.link_rates, strict=True):
            linked[link] |= bool((rate != 0).any())
        return chains.closed_classes(linked, self.start())

    def steady_probabilities(self, rates: Array) -> Array:
        """(samples, states) in the long run, for `rates` as `matrices` gives them."""
        kept = np.flatnonzero(self._recurrent)
        probabilities = np.zeros(rates.shape[:2], rates.dtype)
        probabilities[:, kept] = chains.steady(rates[:, kept[:, None], kept])
        return probabilities

    @cached_property
    def _recurrent(self) -> Array:
        """Where rates of 0 cut the chain in parts, that part is taken which lies nearest the initial state."""
        classes = self.closed_classes()
        for states in classes:
            if states[self.initial]:
                return states
        return min(classes, key=lambda states: states.argmax())

    def _steady(self) -> State:
        parts = []
        for samples in self._batches():
            rates = self.matrices(samples)
            parts.append(self._summed(rates, self.steady_probabilities(rates)[:, None]))
        return State(*np.concatenate(parts, axis=2)[:, 0])

    @cached_property
    def _final_and_average(self) -> Array:
        assert self.span is not None
        parts = []
        for samples in self._batches(self.span):
            rates = self.matrices(samples)
            span = _of_samples(self.span, samples)
            probabilities = chains.final_and_average(rates, self.start(samples), span)
            parts.append(self._summed(rates, probabilities))
        return np.concatenate(parts, axis=2)

    def at(self, times: Times) -> State:
        if self.span is None or times.before_test:
            return self.by_hand(self.span, average=False)
        moments = times.absolute
        flat = moments.reshape(-1, moments.shape[2])
        parts = []
        for samples in self._batches(flat, self.span):
            span = _of_samples(self.span, samples)
            parts.append(self._over_time(samples, _of_samples(flat, samples), span))
        summed = np.concatenate(parts, axis=2)
        return State(*summed.reshape(len(State._fields), *moments.shape[:2], -1))

    def by_hand(self, span: Array | None, average: bool) -> State:
        """Exact: there is no λT formula for a chain."""
        if self.constant is not None:
            return self.constant
        row = chains.AVERAGE if average else chains.FINAL
        return State(*self._final_and_average[:, row])
