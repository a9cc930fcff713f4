/* Dense complex matrices of any order, stored by rows. No output may overlap an input. */
#pragma once

#include "base/base.h"

/* C = A B, where A is rows x inner and B is inner x columns. */
void MatrixProduct(int rows, int inner, int columns, const Complex A[], const Complex B[], Complex C[]);
/* C += factor A B, of real matrices, where A is square and may be transposed first. */
void MatrixAddRealProduct(int n, int columns, double factor, const double A[], bool transposed, const double B[],
                          double C[]);
/* F = exp(factor B), of an order up to MAX_WAVES. */
void MatrixExponential(int n, double factor, const Complex B[], Complex F[]);
/* Adds row^H row to R^H R by Givens rotations, and destroys the row. R is upper triangular with a diagonal >= 0. */
void TriangleAddRow(int n, Complex R[], Complex row[]);
void TriangleInvert(int n, const Complex R[], Complex inverse[]);
/* Overwrites a Hermitian E by the triangle R with R^H R = E. False unless E is positive definite beyond round-off. */
bool TriangleOfForm(int n, Complex E[]);

/* Overwrites A by the upper triangle T of A = Q T Q^H. */
PetscErrorCode MatrixSchur(int n, Complex A[], Complex Q[]);
/* Overwrites a Hermitian A by Y, where A = Y^H diag(values) Y and the values ascend. */
PetscErrorCode MatrixHermitianEigen(int n, Complex A[], double values[]);

bool MatrixIsReal(int count, const Complex entries[]);

/* w = M w or M^H w, of an order up to MAX_WAVES. */
static inline void MatrixApply(int n, const Complex M[], bool adjoint, Complex w[])
{
  Complex product[MAX_WAVES];

  for (int i = 0; i < n; i++) {
    product[i] = 0;
    for (int j = 0; j < n; j++) product[i] += (adjoint ? conj(M[j * n + i]) : M[i * n + j]) * w[j];
  }
  for (int i = 0; i < n; i++) w[i] = product[i];
}
