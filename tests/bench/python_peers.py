"""The peers that a SciPy user would write. Each writes PREFIX.csv, and prints the seconds of its solve alone."""
import argparse
import time

import numpy as np
import scipy.sparse.linalg

import collocation

CASE_3B = collocation.Problem(speed="1.2+0.5*x", a="0.7+x", d="1.3+0.1*x")


def read_petsc_matrix(path):
    """A real matrix with 32-bit indices in PETSc's binary format."""
    with open(path, "rb") as file:
        _, rows, columns, entries = np.fromfile(file, ">i4", 4)
        starts = np.concatenate([[0], np.cumsum(np.fromfile(file, ">i4", rows))])
        indices = np.fromfile(file, ">i4", entries).astype(np.int32)
        values = np.fromfile(file, ">f8", entries).astype(float)
    return scipy.sparse.csr_matrix((values, indices, starts), shape=(rows, columns)).tocsc()


def solve(args):
    if args.method == "eigs":
        M = read_petsc_matrix(args.operator)
        return scipy.sparse.linalg.eigs(M, args.size, sigma=0, tol=1e-8, return_eigenvectors=False)
    return {"qz": collocation.eigenvalues_by_qz, "qr": collocation.eigenvalues}[args.method](CASE_3B, args.size)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["eigs", "qz", "qr"], help="ARPACK about 0, or collocation of case 3b")
    parser.add_argument("size", type=int, help="eigenvalues for eigs; points a component for collocation")
    parser.add_argument("operator", nargs="?", help="for eigs: the file from peer -write_operator")
    parser.add_argument("-output", required=True, metavar="PREFIX")
    args = parser.parse_args()
    start = time.perf_counter()
    values = solve(args)
    print(time.perf_counter() - start)
    np.savetxt(f"{args.output}.csv", np.c_[values.real, values.imag], delimiter=",", header="re,im", comments="")


if __name__ == "__main__":
    main()
