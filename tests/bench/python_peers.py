"""The peers that a SciPy user would write. Each writes PREFIX.csv, and prints the seconds of its solve alone."""
import argparse
import time

import numpy as np
import scipy.sparse.linalg

import collocation
import ultraspherical
from problems import SYSTEMS

CASE_3B = collocation.Problem(speed="1.2+0.5*x", a="0.7+x", d="1.3+0.1*x")
SWEEP_POINTS = 22  # the fewest that give the growth rates of the sweep to 1e-8


def read_petsc_matrix(path):
    """A real matrix with 32-bit indices in PETSc's binary format."""
    with open(path, "rb") as file:
        _, rows, columns, entries = np.fromfile(file, ">i4", 4)
        starts = np.concatenate([[0], np.cumsum(np.fromfile(file, ">i4", rows))])
        indices = np.fromfile(file, ">i4", entries).astype(np.int32)
        values = np.fromfile(file, ">f8", entries).astype(float)
    return scipy.sparse.csr_matrix((values, indices, starts), shape=(rows, columns)).tocsc()


def growth_rates_4b(points):
    """On a square of R0 and L, the largest real part of a resolved eigenvalue."""
    for R0 in np.linspace(0.1, 1, points):
        for L in np.linspace(1, 2, points):
            problem = collocation.Problem(L, R0, 1, "1.2+0.5*x", "2+x", "3*x", "2*x", "-1+4*x")
            values = collocation.eigenvalues(problem, SWEEP_POINTS)
            yield R0, L, values[abs(values.imag) < SWEEP_POINTS / 2].real.max()


def shot(system, values):
    """Of two waves with constant speeds: one step of Newton's method from each value, by Runge-Kutta shooting."""
    import scipy.integrate  # here, or it would add to the time of every peer

    s = np.array([values, np.add(values, 1e-6)]).ravel()
    left, right, speeds = (np.array(eval(text)) for text in (system.left, system.right, system.speeds))
    coupling = compile(f"(({system.coupling.replace(';', '),(')}))", "coupling", "eval")

    def slope(x, U):
        U = U.reshape(2, -1)
        return ((np.array(eval(coupling, {"x": x, "exp": np.exp})) @ U - s * U) / speeds[:, None]).ravel()

    start = np.repeat([left[1] + 0j, -left[0]], len(s))
    end = scipy.integrate.solve_ivp(slope, (0, system.L), start, "DOP853", rtol=1e-12, atol=1e-14, max_step=1e-4).y
    here, beside = (right @ end[:, -1].reshape(2, -1)).reshape(2, -1)
    return values - 1e-6 * here / (beside - here)


def solve(args):
    if args.method == "eigs":
        M = read_petsc_matrix(args.input)
        return scipy.sparse.linalg.eigs(M, args.size, sigma=0, tol=1e-8, return_eigenvectors=False)
    if args.method == "shifts":
        return ultraspherical.Solver(SYSTEMS[args.system]).lowest(args.size, args.bottom)
    if args.method == "shoot":
        return shot(SYSTEMS[args.system], list(map(complex, args.input.split())))
    if args.method == "refine":
        return ultraspherical.Solver(SYSTEMS[args.system]).refined(list(map(complex, args.input.split())), args.size)
    return {"qz": collocation.eigenvalues_by_qz, "qr": collocation.eigenvalues}[args.method](CASE_3B, args.size)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["eigs", "qz", "qr", "sweep", "shifts", "refine", "shoot"],
                        help="ARPACK about 0; collocation of case 3b, or of a sweep of 4b; the ultraspherical method; "
                        "shooting")
    parser.add_argument("size", type=int, help="eigenvalues for eigs and shifts, points on a side for sweep, else the "
                        "points or the degree of a component")
    parser.add_argument("-input", help="for eigs, the file from peer -write_operator; else eigenvalues")
    parser.add_argument("-system", choices=SYSTEMS, default="4b", help="for shifts, refine and shoot")
    parser.add_argument("-bottom", type=float, default=0, help="for shifts: the least frequency")
    parser.add_argument("-output", required=True, metavar="PREFIX")
    args = parser.parse_args()
    start = time.perf_counter()
    if args.method == "sweep":
        header, table = "R0,L,growth_rate", list(growth_rates_4b(args.size))
    else:
        header, table = "re,im", [(s.real, s.imag) for s in solve(args)]
    print(time.perf_counter() - start)
    np.savetxt(f"{args.output}.csv", table, delimiter=",", header=header, comments="")


if __name__ == "__main__":
    main()
