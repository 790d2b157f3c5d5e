"""Stock status by the rules that SEDAR 47 applied, with 50% SPR as the benchmark."""

from dataclasses import dataclass

LIMIT_BENCHMARK = "50% SPR"


def overfished_threshold(mean_m: float) -> float:
    """The minimum stock size, as a share of SSB at the benchmark."""
    return max(1 - mean_m, 0.5)


@dataclass(frozen=True)
class StockStatus:
    """Current F and SSB over their values at the benchmark. A ratio is negative if the benchmark is not positive."""

    f_ratio: float
    ssb_ratio: float
    mean_m: float

    @property
    def overfishing(self) -> bool:
        return self.f_ratio > 1

    @property
    def overfished(self) -> bool | None:
        """None if no stock can persist at the benchmark."""
        return self.ssb_ratio < overfished_threshold(self.mean_m) if self.ssb_ratio >= 0 else None

    def __str__(self) -> str:
        fishing = f"{'overfishing' if self.overfishing else 'no overfishing'} (F/F50% = {self.f_ratio:.2f})"
        if self.overfished is None:
            return f"{fishing}; no stock persists at 50% SPR, so there is no biomass limit"
        ratios = f"SSB/SSB50% = {self.ssb_ratio:.2f}, limit {overfished_threshold(self.mean_m):.2f}"
        return f"{fishing}; {'overfished' if self.overfished else 'not overfished'} ({ratios})"
