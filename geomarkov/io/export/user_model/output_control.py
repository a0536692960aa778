"""Output control before MODFLOW 6, in words or in numbers."""

from dataclasses import dataclass, field
from typing import Self

from geomarkov.io.export.user_model.files import words

_FLAGS = ("PRINT HEAD", "PRINT DRAWDOWN", "SAVE HEAD", "SAVE DRAWDOWN")


@dataclass
class OutputControl:
    """As lines of words: those before the first time step, and those of each period and step."""

    heading: list[str] = field(default_factory=list)
    steps: dict[tuple[int, int], list[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, lines: list[str], steps: list[int], layers: int, free: bool) -> Self:
        rows = [row for line in lines if (row := words(line.upper()))]
        if rows and not rows[0][0][0].isalpha():
            return cls._from_numbers(lines, steps, layers, free)
        control = cls()
        current = control.heading
        for row in rows:
            if row[0] == "PERIOD":
                step = int(row[3]) if row[2:3] == ["STEP"] else steps[int(row[1]) - 1]
                current = control.steps.setdefault((int(row[1]), step), [])
            current.append(" ".join(row))
        return control

    @classmethod
    def _from_numbers(cls, lines: list[str], steps: list[int], layers: int, free: bool) -> Self:
        rest = iter(line for line in lines if line.strip() or not free)

        def numbers() -> list[int]:
            line = next(rest, "")
            fixed = [line[start : start + 10].strip() for start in range(0, 40, 10)]
            return [int(word or 0) for word in ([*words(line), *"0000"][:4] if free else fixed)]

        names = (
            "HEAD PRINT FORMAT",
            "DRAWDOWN PRINT FORMAT",
            "HEAD SAVE UNIT",
            "DRAWDOWN SAVE UNIT",
        )
        control = cls([f"{name} {value}" for name, value in zip(names, numbers(), strict=True)])
        flags = [0] * len(_FLAGS)
        for period, count in enumerate(steps, 1):
            for step in range(1, count + 1):
                code, heads, budget, flows = numbers()
                if code >= 0:
                    rows = [numbers() for _ in range(1 if code == 0 else layers)]
                    flags = [any(column) for column in zip(*rows, strict=True)]
                wanted = {name: heads and flag for name, flag in zip(_FLAGS, flags, strict=True)}
                wanted |= {"PRINT BUDGET": budget, "SAVE BUDGET": flows}
                asked = [name for name, flag in wanted.items() if flag]
                control.steps[period, step] = [f"PERIOD {period} STEP {step}", *asked]
        return control

    def unit(self, what: str) -> int:
        """That HEAD or DRAWDOWN is saved on, or 0."""
        units = (line.split()[3] for line in self.heading if line.startswith(f"{what} SAVE UNIT"))
        return int(next(units, 0))

    def saving_heads(self, unit: int, period: int, step: int) -> str:
        """The file, with binary heads of every layer at this step too."""
        heading = [line for line in self.heading if not line.startswith("HEAD SAVE")]
        lines = self.steps.get((period, step), [f"PERIOD {period} STEP {step}"])
        lines = [line for line in lines if not line.startswith(("SAVE HEAD", "PRINT BUDGET"))]
        steps = self.steps | {(period, step): [*lines, "SAVE HEAD", "PRINT BUDGET"]}
        body = [line for key in sorted(steps) for line in steps[key]]
        return "\n".join([*heading, f"HEAD SAVE UNIT {unit}", *body, ""])
