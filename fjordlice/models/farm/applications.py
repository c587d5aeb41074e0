"""Treatments that are ordered or still acting, each in one cage of one ensemble member."""

import numpy as np

from fjordlice.models.farm.cohorts import cull
from fjordlice.models.farm.parameters import Parameters

_APPLICATION = np.dtype(
    [
        ("row", np.int64),  # into the flattened (farm, cage, member)
        ("agent", np.int64),
        ("given", np.int64),
        ("left", np.float64),  # days or degree-days
        ("hazard", np.float64, 3),
    ]
)


class Applications:
    """The treatments under way in an ensemble of ``shape`` (farm, cage, member)."""

    def __init__(self, parameters: Parameters, shape: tuple[int, int, int]) -> None:
        agents = parameters.agents.values()

        def by_member(values: list) -> np.ndarray:
            return np.array([np.broadcast_to(value, shape[2]) for value in values])

        self.shape, self.names = shape, list(parameters.agents)
        self.mean = by_member([agent.mean for agent in agents])
        self.sd = np.sqrt(by_member([agent.variance for agent in agents]))
        self.kills_cleaner_fish = by_member([agent.kills_cleaner_fish for agent in agents])
        self.delay_days = np.array([agent.delay_days for agent in agents])
        self.lasts = np.array([agent.lasts for agent in agents])
        self.in_degree_days = np.array([agent.in_degree_days for agent in agents])
        self.stages = np.array([np.isin(range(3), agent.stages) for agent in agents])
        self.table = np.empty(0, _APPLICATION)

    def order(
        self, rows: np.ndarray, agent: str, given: int | np.ndarray, rng: np.random.Generator
    ) -> None:
        """Order ``agent`` for the day ``given``, drawing its effect per cage and stage."""
        index, members = self.names.index(agent), rows % self.shape[2]
        effect = rng.normal(self.mean[index, members], self.sd[index, members], (3, len(rows)))
        new = np.empty(len(rows), _APPLICATION)
        new["row"], new["agent"], new["given"], new["left"] = rows, index, given, self.lasts[index]
        new["hazard"] = np.logaddexp(0, effect.T) * self.stages[index]
        self.table = np.concatenate([self.table, new])

    def follow(self, farm: int, from_cage: int, to_cage: int, day: int) -> None:
        """Let fish that move to an empty cage at the end of ``day`` take their treatments along."""
        table, (_, cages, members) = self.table, self.shape
        cage = table["row"] // members - farm * cages
        moved = table[cage == from_cage]
        moved["row"] += (to_cage - from_cage) * members
        # An order for the whole farm may be waiting in both cages, and is given once.
        key = ["row", "agent", "given"]
        waiting = set(table[(cage == to_cage) & (table["given"] > day)][key].tolist())
        new = np.array([order not in waiting for order in moved[key].tolist()], bool)
        self.table = np.concatenate([table[(cage != to_cage) | (table["given"] > day)], moved[new]])

    def given_on(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """The cages treated on ``day``, and the share of their cleaner fish that survives it."""
        today = self.table["given"] == day
        rows, agents = self.table["row"][today], self.table["agent"][today]
        treated, spared = np.zeros(self.shape, bool), np.ones(self.shape)
        treated.flat[rows] = True
        np.multiply.at(
            spared.ravel(), rows, 1 - self.kills_cleaner_fish[agents, rows % self.shape[2]]
        )
        return treated, spared

    def kill(self, lice: list[np.ndarray], day: int, temperature_c: np.ndarray) -> None:
        """Take today's toll among the lice that were in their stage when each was given."""
        table = self.table
        acting = np.flatnonzero(day >= table["given"] + self.delay_days[table["agent"]])
        if not len(acting):
            return
        rows, farm_rows = table["row"][acting], self.shape[1] * self.shape[2]
        used = np.where(
            self.in_degree_days[table["agent"][acting]], temperature_c[rows // farm_rows], 1.0
        )
        youngest = day - table["given"][acting]
        for stage, hazard in zip(lice, table["hazard"][acting].T, strict=True):
            cull(stage.reshape(-1, stage.shape[-1]), rows, youngest, np.exp(-hazard))
        # The last day counts in full, which reproduces the paper's kill by azamethiphos.
        table["left"][acting] -= used
        self.table = table.compress(table["left"] > 1e-9)
