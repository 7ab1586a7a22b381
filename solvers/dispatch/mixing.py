"""Speeds up an iteration towards a fixed point of non-negative numbers, by Anderson's mixing of earlier rounds."""

import numpy as np

from schemas.fields import Floats

REMEMBERED_ROUNDS = 8
LONGEST_STRIDE = 1e6


class Mixer:
    def __init__(self) -> None:
        self._guesses: list[Floats] = []
        self._misses: list[Floats] = []
        self._stride = 1.0

    def next_guess(self, guess: Floats, answer: Floats, weight: Floats) -> Floats:
        """`answer` is where the iteration takes `guess`, and `weight` makes the misses comparable."""
        miss, size = answer - guess, np.linalg.norm((answer - guess) * weight)
        if self._misses:
            last = self._misses[-1]
            if np.linalg.norm((miss - last) * weight) < 0.02 * size:
                # The same miss again says nothing of where it ends, so go further each time.
                self._stride = min(3 * self._stride, LONGEST_STRIDE)
                self._guesses, self._misses = [guess], [miss]
                return np.clip(guess + self._stride * miss, 0.0, 4 * np.maximum(answer, guess))
            if size > 1.5 * np.linalg.norm(last * weight):
                # Older rounds lie on another piece of the map.
                self._guesses, self._misses = self._guesses[-1:], self._misses[-1:]
        self._stride = 1.0
        self._guesses = [*self._guesses, guess][-REMEMBERED_ROUNDS:]
        self._misses = [*self._misses, miss][-REMEMBERED_ROUNDS:]
        if len(self._misses) == 1:
            return answer
        moves, changes = np.diff(self._guesses, axis=0).T, np.diff(self._misses, axis=0).T
        shares = np.linalg.lstsq(changes * weight[:, None], miss * weight, rcond=1e-8)[0]
        mixed = np.clip(answer - (moves + changes) @ shares, 0.0, 4 * np.maximum(answer, guess))
        if (mixed - guess) @ (miss * weight**2) > 0:
            return mixed
        # Mixing would head for a point that the iteration itself moves away from.
        self._guesses, self._misses = [guess], [miss]
        return answer
