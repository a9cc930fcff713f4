"""The problems of the benchmarks, in a form that sbpspec and the peers both read. Nothing large is imported."""
import cmath
import random
from dataclasses import dataclass


@dataclass(frozen=True)
class System:
    """U_t + diag(speeds) U_x = coupling U on [0, L], with left U(0) = 0 and right U(L) = 0.

    Entries are expressions in x that mean the same to sbpspec and to Python; rows are parted by semicolons."""

    L: float
    speeds: str
    coupling: str
    left: str
    right: str
    strip: tuple[float, float] = (0, 0)  # the real parts between which a peer is told to look

    def options(self) -> list[str]:
        speeds = self.speeds.split(",")
        A = ";".join(",".join(c if i == j else "0" for j in range(len(speeds))) for i, c in enumerate(speeds))
        return ["-L", str(self.L), "-system_A", A, "-system_B", self.coupling, "-bc_left", self.left,
                "-bc_right", self.right]


SPIKE = "exp(-1e6*(x-0.4)*(x-0.4))"
NEEDLE = "exp(-1e8*(x-0.4)*(x-0.4))"
SYSTEMS = {
    "4b": System(2, "-1.2-0.5*x,1.2+0.5*x", "2+x,3*x;2*x,-1+4*x", "1,-1", "1,-1", (1, 8)),
    "duct": System(1, "-exp(0.4*x),1.5+0.3*sin(2*x)", "-0.5*x,2*cos(x);-1-x*x,0.3", "0.8,1", "1,-0.6", (-3, 2)),
    "three": System(1, "-1-0.3*x,0.7+0.2*x,1.6+0.4*x", "0.2,1,-x;0.5*x,-0.3,1;-1,x,0.1", "0.7,-1,0;0.4,0,-1",
                    "-1,0.8,0.3", (-3, 1)),
    "mach": System(1, "-0.999-0.2*x,1.001+0.2*x,0.001", "-0.1,0.1,0.1;0.1*x,-0.2,0;0.1,0,0",
                   "0.9,-1,0;0.5,0,-1", "-1,0.8,0.3"),
    "thin": System(1, "-1,1", f"0,500*{SPIKE};-300*{SPIKE},0", "0.5,-1", "1,-1"),
    "thinner": System(1, "-1,1", f"0,5000*{NEEDLE};-3000*{NEEDLE},0", "0.5,-1", "1,-1"),
    "reflection": System(2, "-1.2-0.5*x,1.2+0.5*x", "2+x,3*x;2*x,-1+4*x", "1e6,-1", "1,-1"),
    "coupling": System(2, "-1.2-0.5*x,1.2+0.5*x", "2+x,500*x;-500,-1+4*x", "1,-1", "1,-1"),
}


class Tree:
    """Pipes with friction that fork in two: pipe k feeds pipes 2k + 1 and 2k + 2. The root starts at a reservoir, and
    each leaf ends in a valve."""

    FRICTION, VALVE = 0.05, 0.2

    def __init__(self, pipes: int) -> None:
        choice = random.Random(pipes)
        self.lengths = [round(choice.uniform(0.5, 1.5), 3) for _ in range(pipes)]

    def branches(self, k: int) -> list[int]:
        return [j for j in (2 * k + 1, 2 * k + 2) if j < len(self.lengths)]

    def model(self) -> str:
        lines = ["h0(0) = 0"]
        for k, L in enumerate(self.lengths):
            outflow = " + ".join(f"q{j}(0)" for j in self.branches(k)) or f"{self.VALVE}*h{k}({L})"
            lines += [f"fields h{k}, q{k} on 0 .. {L}", f"h{k}_t + q{k}_x = 0",
                      f"q{k}_t + h{k}_x = -{self.FRICTION}*q{k}", f"q{k}({L}) = {outflow}"]
            lines += [f"h{j}(0) = h{k}({L})" for j in self.branches(k)]
        return "\n".join(lines)

    def inlet(self, s: complex, k: int = 0) -> tuple[complex, complex]:
        """The head and the flow where pipe k starts, by transfer matrices. The root's head is 0 at an eigenvalue."""
        h, q = 1 + 0j, 0j if self.branches(k) else complex(self.VALVE)
        for j in self.branches(k):
            head, flow = self.inlet(s, j)
            h, q = h * head, q * head + h * flow
        rate = cmath.sqrt(s * (s + self.FRICTION))
        even, odd = cmath.cosh(rate * self.lengths[k]), cmath.sinh(rate * self.lengths[k]) / rate
        return even * h + (s + self.FRICTION) * odd * q, s * odd * h + even * q
