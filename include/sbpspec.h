/* sbpspec: the spectrum and the stability of U_t + A(x) U_x = B(x) U on 0 < x < L, and of networks of such.
 *
 * Call SlepcInitialize() first. Every function returns a PETSc error code; a problem that is not
 * well posed gives PETSC_ERR_USER_INPUT with a message that says why. Matrices are stored by rows.
 * "Collective" means on the communicator given to SbpProblemCreate(), with equal arguments on all ranks.
 *
 * The other objects are made from a problem, which must outlive them, and start with its options prefix. Their getters
 * are not collective, and any output of a getter may be NULL. Texts and arrays that a getter gives belong to the
 * object, and last until it is changed, solved again or destroyed. A number that is not known is NaN. */
#ifndef SBPSPEC_H
#define SBPSPEC_H

#include <petscmat.h>

#define SBPSPEC_VERSION "1.1.0"

#ifdef __cplusplus
#define SBP_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SBP_EXTERN extern __attribute__((visibility("default")))
#endif

typedef struct SbpProblemImpl *SbpProblem;
typedef struct SbpStabilityImpl *SbpStability;
typedef struct SbpSpectrumImpl *SbpSpectrum;
typedef struct SbpEvolutionImpl *SbpEvolution;
typedef struct SbpConvergenceImpl *SbpConvergence;
typedef struct SbpStudyImpl *SbpStudy;
typedef struct SbpSensitivityImpl *SbpSensitivity;
typedef struct SbpTrackImpl *SbpTrack;
typedef struct SbpResponseImpl *SbpResponse;
typedef struct SbpTransientImpl *SbpTransient;

typedef enum { SBP_LEFT, SBP_RIGHT } SbpEnd;
typedef enum { SBP_PHYSICAL, SBP_SPURIOUS, SBP_UNRESOLVED } SbpLabel;
typedef enum { SBP_STABLE, SBP_UNSTABLE, SBP_NEUTRAL, SBP_UNDECIDED } SbpVerdict;

SBP_EXTERN const char *const SbpLabelNames[];
SBP_EXTERN const char *const SbpVerdictNames[];

/* Told now and then how far a long computation has come. An error that it returns ends the computation on its rank. */
typedef PetscErrorCode (*SbpMonitor)(const char stage[], PetscReal fraction, void *context);

/* While this is set, the computations of this process soon end with PETSC_ERR_SIG. Not collective, so it suits problems
 * on one rank; safe in a signal handler and from another thread. */
SBP_EXTERN void SbpSetInterrupted(PetscBool flag);

/* Fills the m x m matrices A(x) and B(x), which arrive zeroed. Called on every rank, with 0 <= x <= L. */
typedef PetscErrorCode (*SbpCoefficients)(PetscReal x, PetscReal A[], PetscReal B[], void *context);

/* The PDE. All collective. Define it either by SbpProblemSetSystem() and SbpProblemSetBoundary(), or
 * by SbpProblemSetFromOptions() from -case, -speed, -system_A and the other options of the command;
 * that leaves a problem alone once SbpProblemSetSystem() has defined it. */
SBP_EXTERN PetscErrorCode SbpProblemCreate(MPI_Comm comm, SbpProblem *problem);
SBP_EXTERN PetscErrorCode SbpProblemSetSystem(SbpProblem problem, PetscInt m, PetscReal L, SbpCoefficients coefficients,
                                              void *context);
/* The conditions C U = 0 at one end: one row of m entries for each wave that enters there. C is copied. */
SBP_EXTERN PetscErrorCode SbpProblemSetBoundary(SbpProblem problem, SbpEnd end, PetscInt rows, const PetscReal C[]);
SBP_EXTERN PetscErrorCode SbpProblemSetFromOptions(SbpProblem problem);
/* The options of this problem start with the prefix: -duct_L for "duct_". Set it before they are read. */
SBP_EXTERN PetscErrorCode SbpProblemSetOptionsPrefix(SbpProblem problem, const char prefix[]);
/* The problem as it was understood: segments, wave speeds, base state, and which condition sets which wave. */
SBP_EXTERN PetscErrorCode SbpProblemView(SbpProblem problem, PetscViewer viewer);
/* Defines the problem by a text in the model language. name stands for it in messages, and may be NULL. */
SBP_EXTERN PetscErrorCode SbpProblemSetModel(SbpProblem problem, const char text[], const char name[]);
/* A table in place of the file of -profile, from the next SbpProblemSetFromOptions() on. It is copied. */
SBP_EXTERN PetscErrorCode SbpProblemSetProfile(SbpProblem problem, const char text[], const char name[]);
SBP_EXTERN PetscErrorCode SbpProblemDestroy(SbpProblem *problem);

/* A network is defined piece by piece instead, on a new problem. Each call numbers what it adds from 0, and gives that
 * number in *index unless index is NULL.
 *
 *   on an interval    U_t + A(x) U_x = B(x) U + sum of g(x) z over its sources, each with its scalar z(t)
 *   a condition       sum of its terms = 0
 *
 * There is one condition for each wave that enters an interval and one for each scalar, in any order. Where a
 * coefficient jumps, U is continuous, unless conditions mention both sides of that point. */

/* Fills values, which arrive zeroed, at x. Called on every rank, with x in the interval. */
typedef PetscErrorCode (*SbpFunction)(PetscReal x, PetscComplex values[], void *context);

typedef enum { SBP_POINT, SBP_INTEGRAL, SBP_SCALAR } SbpTermKind;

typedef struct {
  SbpTermKind kind;
  PetscComplex factor;
  PetscInt interval; /* of a point value or an integral */
  PetscInt index;    /* the component of U, the integral within its interval, or the scalar */
  PetscReal x;       /* of a point value */
  PetscInt side;     /* of a point value inside the interval: -1 or +1 for its limit from the left or the right */
  PetscBool rate;    /* the time derivative is meant */
  PetscReal delay;   /* the value at t - delay is meant */
} SbpTerm;

/* A and B are m x m; B may be NULL. */
SBP_EXTERN PetscErrorCode SbpProblemAddInterval(SbpProblem problem, PetscInt m, PetscReal from, PetscReal to,
                                                SbpFunction A, SbpFunction B, void *context, PetscInt *index);
SBP_EXTERN PetscErrorCode SbpProblemAddScalar(SbpProblem problem, const char name[], PetscInt *index);
/* g has m values. */
SBP_EXTERN PetscErrorCode SbpProblemAddSource(SbpProblem problem, PetscInt interval, PetscInt scalar, SbpFunction g,
                                              void *context);
/* The integral of the sum of weights_k U_k over an interval, for use in conditions. */
SBP_EXTERN PetscErrorCode SbpProblemAddIntegral(SbpProblem problem, PetscInt interval, SbpFunction weights,
                                                void *context, PetscInt *index);
/* The terms are copied. */
SBP_EXTERN PetscErrorCode SbpProblemAddCondition(SbpProblem problem, PetscInt count, const SbpTerm terms[]);

/* What a problem is, however it was defined. None is collective. */

/* The options that define it, without their dashes and with the defaults filled in. */
SBP_EXTERN PetscErrorCode SbpProblemGetSettingCount(SbpProblem problem, PetscInt *count);
SBP_EXTERN PetscErrorCode SbpProblemGetSetting(SbpProblem problem, PetscInt i, const char *name[], const char *text[]);
/* A parameter is a named constant. Setting one changes all that is defined by it; do so on every rank. */
SBP_EXTERN PetscErrorCode SbpProblemGetParameter(SbpProblem problem, const char name[], PetscReal *value);
SBP_EXTERN PetscErrorCode SbpProblemSetParameter(SbpProblem problem, const char name[], PetscReal value);
/* The value of an expression in the parameters. name stands for it in messages. */
SBP_EXTERN PetscErrorCode SbpProblemEvaluate(SbpProblem problem, const char name[], const char text[],
                                             PetscReal *value);
/* The unknowns: fields on intervals, and scalars. With real data the spectrum is symmetric about the real axis. */
SBP_EXTERN PetscErrorCode SbpProblemGetSizes(SbpProblem problem, PetscInt *intervals, PetscInt *scalars,
                                             PetscBool *real);
SBP_EXTERN PetscErrorCode SbpProblemGetInterval(SbpProblem problem, PetscInt interval, PetscInt *fields,
                                                PetscReal *from, PetscReal *to);
SBP_EXTERN PetscErrorCode SbpProblemGetFieldName(SbpProblem problem, PetscInt interval, PetscInt field,
                                                 const char *name[]);
SBP_EXTERN PetscErrorCode SbpProblemGetScalarName(SbpProblem problem, PetscInt scalar, const char *name[]);
SBP_EXTERN PetscErrorCode SbpProblemGetWarnings(SbpProblem problem, PetscInt *count, const char *const *texts[]);

/* The SBP-SAT operator of W_t = M W, of order p on N intervals, as an assembled AIJ matrix that the caller
 * destroys. Row m i + k is characteristic variable k (by ascending speed) at x = i L / N. A network has its
 * segments so, one after the other, and then its lumped states; a model is cut into segments as for its spectrum. On a
 * real PETSc, complex data take two rows for each of these: the real and the imaginary part. Collective. */
SBP_EXTERN PetscErrorCode SbpProblemCreateOperator(SbpProblem problem, PetscInt p, PetscInt N, PetscReal dissipation,
                                                   Mat *M);

/* The verdict on the PDE, which needs no grid. */
SBP_EXTERN PetscErrorCode SbpStabilityCreate(SbpProblem problem, SbpStability *stability);
SBP_EXTERN PetscErrorCode SbpStabilitySetOptionsPrefix(SbpStability stability, const char prefix[]);
/* The verdict then concerns only |Im s| <= max_frequency. The default is infinity. */
SBP_EXTERN PetscErrorCode SbpStabilitySetMaxFrequency(SbpStability stability, PetscReal max_frequency);
SBP_EXTERN PetscErrorCode SbpStabilitySetFromOptions(SbpStability stability);
SBP_EXTERN PetscErrorCode SbpStabilitySolve(SbpStability stability);
SBP_EXTERN PetscErrorCode SbpStabilityView(SbpStability stability, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpStabilityDestroy(SbpStability *stability);

/* The growth rate is -infinity if every disturbance leaves in finite time, and the frequency is infinity if the growth
 * rate is a high-frequency limit. The frequency has a sign only where the data are complex. */
SBP_EXTERN PetscErrorCode SbpStabilityGetVerdict(SbpStability stability, SbpVerdict *verdict, PetscReal *growth_rate,
                                                 PetscReal *frequency);
/* The growth rate is at most bound, and error estimates that of the rate and the frequency. The verdict covers
 * |Im s| <= window. reason gives its grounds, or why there is none, in words. */
SBP_EXTERN PetscErrorCode SbpStabilityGetEvidence(SbpStability stability, PetscReal *bound, PetscReal *error,
                                                  PetscReal *window, const char *reason[]);
/* Where the growth rate is a high-frequency limit, the eigenvalue that leads at low frequency. */
SBP_EXTERN PetscErrorCode SbpStabilityGetLowFrequencyMode(SbpStability stability, PetscReal *re, PetscReal *im);

/* The labelled eigenvalues near the imaginary axis, and the verdict. */
SBP_EXTERN PetscErrorCode SbpSpectrumCreate(SbpProblem problem, SbpSpectrum *spectrum);
SBP_EXTERN PetscErrorCode SbpSpectrumSetOptionsPrefix(SbpSpectrum spectrum, const char prefix[]);
/* Defaults: p = 5, no dissipation, and N = PETSC_DECIDE, which chooses N to meet the accuracy. */
SBP_EXTERN PetscErrorCode SbpSpectrumSetScheme(SbpSpectrum spectrum, PetscInt p, PetscInt N, PetscReal dissipation);
/* Defaults: the 20 eigenvalues of lowest frequency, the physical ones to a relative error of 1e-8. */
SBP_EXTERN PetscErrorCode SbpSpectrumSetGoal(SbpSpectrum spectrum, PetscInt count, PetscReal accuracy);
/* Lists the PDE's own eigenvalues instead, found with no grid as roots of its determinant. Each is labelled physical,
 * and its error is an estimate. The scheme serves only for their modes. */
SBP_EXTERN PetscErrorCode SbpSpectrumSetRoots(SbpSpectrum spectrum, PetscBool roots);
/* Keeps the eigenvectors, for SbpSpectrumGetGrid() and SbpSpectrumGetMode(). */
SBP_EXTERN PetscErrorCode SbpSpectrumSetKeepModes(SbpSpectrum spectrum, PetscBool keep);
SBP_EXTERN PetscErrorCode SbpSpectrumSetMonitor(SbpSpectrum spectrum, SbpMonitor monitor, void *context);
/* The spectrum's own: set its highest frequency before the spectrum is solved, and read its verdict after. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetStability(SbpSpectrum spectrum, SbpStability *stability);
SBP_EXTERN PetscErrorCode SbpSpectrumSetFromOptions(SbpSpectrum spectrum);
SBP_EXTERN PetscErrorCode SbpSpectrumSolve(SbpSpectrum spectrum);
/* How it was solved: scheme, search region, solver and evidence. */
SBP_EXTERN PetscErrorCode SbpSpectrumView(SbpSpectrum spectrum, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpSpectrumDestroy(SbpSpectrum *spectrum);

/* Results, the same on every rank but for the modes. */

/* complete is false if the eigensolver did not converge, so that eigenvalues may be missing. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetCount(SbpSpectrum spectrum, PetscInt *count, PetscBool *complete);
/* error is the distance to the PDE's eigenvalue, or NaN where there is none. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetEigenvalue(SbpSpectrum spectrum, PetscInt i, PetscReal *re, PetscReal *im,
                                                   SbpLabel *label, PetscReal *error);
/* Of the PDE, not of the matrix: SbpStabilityGetVerdict() of the spectrum's stability. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetVerdict(SbpSpectrum spectrum, SbpVerdict *verdict, PetscReal *growth_rate,
                                                PetscReal *frequency);
/* What the label of eigenvalue i rests on: the PDE's eigenvalue that it is matched with, as (re, im, error); its
 * relative residual; its roughness, from 0 to 1; and how far it drifts under another N and under another p. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetDiagnostics(SbpSpectrum spectrum, PetscInt i, PetscReal reference[3],
                                                    PetscReal *residual, PetscReal *roughness, PetscReal drift[2]);
/* The scheme that was used, and the largest relative error among the physical eigenvalues. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetScheme(SbpSpectrum spectrum, PetscInt *p, PetscInt *N, PetscReal *dissipation,
                                               PetscReal *accuracy);
/* The strip left <= Re s <= right that was searched, and whether the list is all that the operator has in it
 * (exhausted) or all that it has anywhere (full). evidence is what the labels rest on: "closed form", "shooting" or
 * "drift", or one of the first two "and drift". */
SBP_EXTERN PetscErrorCode SbpSpectrumGetSearch(SbpSpectrum spectrum, PetscReal *left, PetscReal *right,
                                               PetscBool *exhausted, PetscBool *full, const char *evidence[]);
/* The PDE's eigenvalues that were found in the strip, matched or not, conjugates included. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetReferences(SbpSpectrum spectrum, PetscInt *count, const PetscComplex *values[]);
/* The grid of the modes on an interval. A point where the interval is cut stands twice, once for each side. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetGrid(SbpSpectrum spectrum, PetscInt interval, PetscInt *points,
                                             const PetscReal *x[]);
/* Mode i in the user's variables, of unit norm: its fields on an interval, as points x fields, and all its scalars.
 * Rank 0 alone has the modes; the others get NULL, as does a root whose mode the grid does not resolve. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetMode(SbpSpectrum spectrum, PetscInt i, PetscInt interval,
                                             const PetscComplex *fields[], const PetscComplex *scalars[]);
/* Rank 0 alone has the warnings. */
SBP_EXTERN PetscErrorCode SbpSpectrumGetWarnings(SbpSpectrum spectrum, PetscInt *count, const char *const *texts[]);

/* The slopes ds/dp, condition numbers and adjoint modes of the PDE's eigenvalues in a spectrum. The ranks share the
 * eigenvalues. Afterwards the parameters are as they were. */
SBP_EXTERN PetscErrorCode SbpSensitivityCreate(SbpProblem problem, SbpSensitivity *sensitivity);
SBP_EXTERN PetscErrorCode SbpSensitivitySetOptionsPrefix(SbpSensitivity sensitivity, const char prefix[]);
/* Without any, only condition numbers and adjoints are found. */
SBP_EXTERN PetscErrorCode SbpSensitivityAddParameter(SbpSensitivity sensitivity, const char name[]);
/* Keeps the adjoint modes. The spectrum must then keep its modes. */
SBP_EXTERN PetscErrorCode SbpSensitivitySetKeepAdjoints(SbpSensitivity sensitivity, PetscBool keep);
SBP_EXTERN PetscErrorCode SbpSensitivitySetMonitor(SbpSensitivity sensitivity, SbpMonitor monitor, void *context);
SBP_EXTERN PetscErrorCode SbpSensitivitySetFromOptions(SbpSensitivity sensitivity);
/* The spectrum is one of the same problem, solved with the parameters as they are. Its eigenvalue i is i here too. */
SBP_EXTERN PetscErrorCode SbpSensitivitySolve(SbpSensitivity sensitivity, SbpSpectrum spectrum);
/* The table of the results. */
SBP_EXTERN PetscErrorCode SbpSensitivityView(SbpSensitivity sensitivity, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpSensitivityDestroy(SbpSensitivity *sensitivity);

SBP_EXTERN PetscErrorCode SbpSensitivityGetParameters(SbpSensitivity sensitivity, PetscInt *count,
                                                      const char *const *names[]);
/* complete is false if an eigenvalue of the PDE lacks its adjoint mode, or a slope its accuracy. */
SBP_EXTERN PetscErrorCode SbpSensitivityGetCount(SbpSensitivity sensitivity, PetscInt *count, PetscBool *complete);
/* ds/dp of eigenvalue i for parameter k, and an estimate of its error. NaN for a multiple eigenvalue, for one that is
 * not the PDE's, and where the problem has a kink in p. */
SBP_EXTERN PetscErrorCode SbpSensitivityGetSlope(SbpSensitivity sensitivity, PetscInt i, PetscInt k, PetscReal *re,
                                                 PetscReal *im, PetscReal *error);
/* The condition number is in the norm of the energy, and infinite if the eigenvalue is defective. The multiplicity is 0
 * for an eigenvalue that is not the PDE's. */
SBP_EXTERN PetscErrorCode SbpSensitivityGetCondition(SbpSensitivity sensitivity, PetscInt i, PetscReal *condition,
                                                     PetscInt *multiplicity, PetscBool *defective);
/* As SbpSpectrumGetMode(), and on its grid. A disturbance b holds <adjoint i, b> of mode i, in the inner product of the
 * energy. An eigenvalue that is defective, or not the PDE's, has NULL. */
SBP_EXTERN PetscErrorCode SbpSensitivityGetAdjoint(SbpSensitivity sensitivity, PetscInt i, PetscInt interval,
                                                   const PetscComplex *fields[], const PetscComplex *scalars[]);
SBP_EXTERN PetscErrorCode SbpSensitivityGetWarnings(SbpSensitivity sensitivity, PetscInt *count,
                                                    const char *const *texts[]);

typedef enum { SBP_INITIAL, SBP_SOURCE, SBP_BOUNDARY_DATA, SBP_EXACT, SBP_HISTORY, SBP_INPUT } SbpData;

/* Called on every rank with snapshot k, which SbpEvolutionGetSnapshot() gives until it returns. */
typedef PetscErrorCode (*SbpSnapshotFunction)(SbpEvolution evolution, PetscInt k, PetscReal t, void *context);

/* One run in time. */
SBP_EXTERN PetscErrorCode SbpEvolutionCreate(SbpProblem problem, SbpEvolution *evolution);
SBP_EXTERN PetscErrorCode SbpEvolutionSetOptionsPrefix(SbpEvolution evolution, const char prefix[]);
/* Expressions in x and t, as the option of that name takes them: "p = sin(x); u = 0". NULL restores the default. */
SBP_EXTERN PetscErrorCode SbpEvolutionSetData(SbpEvolution evolution, SbpData which, const char text[]);
/* By default the run starts at 0. A final time of NaN, the default, is chosen from the time that waves take to cross.
 */
SBP_EXTERN PetscErrorCode SbpEvolutionSetTimes(SbpEvolution evolution, PetscReal start, PetscReal final);
/* Defaults: p = 5; N = PETSC_DECIDE, which chooses N from the data; a dissipation of NaN, which is 1 for a
 * model or a network and else 0. */
SBP_EXTERN PetscErrorCode SbpEvolutionSetScheme(SbpEvolution evolution, PetscInt p, PetscInt N, PetscReal dissipation);
/* count evenly spaced snapshots from the start to the final time; one alone is at the final time. */
SBP_EXTERN PetscErrorCode SbpEvolutionSetSnapshots(SbpEvolution evolution, PetscInt count, SbpSnapshotFunction function,
                                                   void *context);
SBP_EXTERN PetscErrorCode SbpEvolutionSetMonitor(SbpEvolution evolution, SbpMonitor monitor, void *context);
/* Also lets PETSc's -ts_* options, under the same prefix, reach the time integrator. */
SBP_EXTERN PetscErrorCode SbpEvolutionSetFromOptions(SbpEvolution evolution);
/* Chooses the defaults, and refuses bad data. A view or a solve does so where it is due. */
SBP_EXTERN PetscErrorCode SbpEvolutionSetUp(SbpEvolution evolution);
SBP_EXTERN PetscErrorCode SbpEvolutionSolve(SbpEvolution evolution);
/* The data, the scheme and the method, with all defaults chosen. */
SBP_EXTERN PetscErrorCode SbpEvolutionView(SbpEvolution evolution, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpEvolutionDestroy(SbpEvolution *evolution);

/* What was chosen; known once it is set up. */

/* origin is "zero", "given", "pulse", or "derived" from the exact solution. That of the exact solution is "given",
 * "manufactured", "laplace" (by characteristics), "reference" (a run on a finer grid), or NULL. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetOrigin(SbpEvolution evolution, SbpData which, const char *origin[]);
SBP_EXTERN PetscErrorCode SbpEvolutionGetTimes(SbpEvolution evolution, PetscReal *start, PetscReal *final);
SBP_EXTERN PetscErrorCode SbpEvolutionGetScheme(SbpEvolution evolution, PetscInt *p, PetscInt *N,
                                                PetscReal *dissipation);
/* rtol is NaN for fixed steps. The solution is real if the problem and the data are. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetMethod(SbpEvolution evolution, const char *method[], PetscReal *rtol,
                                                PetscBool *real);

/* Results, the same on every rank but for the snapshots. */

/* The record of the run so far, by rows. Its columns are t, energy, error and relative_error, and then a model's
 * outputs: NAME, or NAME_re and NAME_im where the solution is complex. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetTable(SbpEvolution evolution, PetscInt *rows, PetscInt *columns,
                                               const char *const *names[], const PetscReal *values[]);
/* stop is why the run ended before the final time, or NULL, and advice what to do about it. A run that was given
 * -ts_max_steps and no final time is complete after those steps. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetOutcome(SbpEvolution evolution, PetscInt *steps, PetscBool *complete,
                                                 const char *stop[], const char *advice[]);
/* The growth rate of the amplitude, fitted between two times. caveat is why it need not be the PDE's, or NULL. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetFit(SbpEvolution evolution, PetscReal *growth_rate, PetscReal *from,
                                             PetscReal *to, const char *caveat[]);
/* The evolution's own, which is solved with it. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetStability(SbpEvolution evolution, SbpStability *stability);
/* Within an SbpSnapshotFunction: an interval's grid, on which a cut stands twice; its fields and the exact ones (NULL
 * if they are not known), as points x fields; and all the scalars. Rank 0 alone has the arrays; the others get NULL. */
SBP_EXTERN PetscErrorCode SbpEvolutionGetSnapshot(SbpEvolution evolution, PetscInt interval, PetscInt *points,
                                                  const PetscReal *x[], const PetscComplex *fields[],
                                                  const PetscComplex *exact[], const PetscComplex *scalars[]);
SBP_EXTERN PetscErrorCode SbpEvolutionGetWarnings(SbpEvolution evolution, PetscInt *count, const char *const *texts[]);

/* The error at the final time for each of some orders and grids, and the rate at which it falls. */
SBP_EXTERN PetscErrorCode SbpConvergenceCreate(SbpProblem problem, SbpConvergence *convergence);
SBP_EXTERN PetscErrorCode SbpConvergenceSetOptionsPrefix(SbpConvergence convergence, const char prefix[]);
/* The study's own. It holds the data, the times, the dissipation and the monitor, and is not solved itself. */
SBP_EXTERN PetscErrorCode SbpConvergenceGetEvolution(SbpConvergence convergence, SbpEvolution *evolution);
/* Defaults, for a count of 0: p = 5, and four grids chosen from the data. Where no exact solution is known, errors are
 * measured against a run on the grid reference_N. Its default, PETSC_DECIDE, is twice the finest for a model or a
 * network, and refuses the others. */
SBP_EXTERN PetscErrorCode SbpConvergenceSetSchemes(SbpConvergence convergence, PetscInt orders, const PetscInt p[],
                                                   PetscInt grids, const PetscInt N[], PetscInt reference_N);
SBP_EXTERN PetscErrorCode SbpConvergenceSetFromOptions(SbpConvergence convergence);
SBP_EXTERN PetscErrorCode SbpConvergenceSetUp(SbpConvergence convergence);
SBP_EXTERN PetscErrorCode SbpConvergenceSolve(SbpConvergence convergence);
SBP_EXTERN PetscErrorCode SbpConvergenceView(SbpConvergence convergence, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpConvergenceDestroy(SbpConvergence *convergence);

/* The runs that are done so far, by order and then by grid. complete is false if one of them gave no error. */
SBP_EXTERN PetscErrorCode SbpConvergenceGetCount(SbpConvergence convergence, PetscInt *count, PetscBool *complete);
/* The error is relative, and the rate is against the grid before. An error that is round_off, or that of the time
 * steps, gives no rate. */
SBP_EXTERN PetscErrorCode SbpConvergenceGetRun(SbpConvergence convergence, PetscInt i, PetscInt *p, PetscInt *N,
                                               PetscReal *error, PetscReal *rate, PetscBool *round_off);
SBP_EXTERN PetscErrorCode SbpConvergenceGetWarnings(SbpConvergence convergence, PetscInt *count,
                                                    const char *const *texts[]);

/* Verdicts on a grid of one or two parameters, a critical value of another, or that value at each point of the grid.
 * The ranks share the points. Afterwards the parameters have the values that they had before. */
SBP_EXTERN PetscErrorCode SbpStudyCreate(SbpProblem problem, SbpStudy *study);
SBP_EXTERN PetscErrorCode SbpStudySetOptionsPrefix(SbpStudy study, const char prefix[]);
/* count evenly spaced values, both ends included. The parameter that is added last varies fastest. */
SBP_EXTERN PetscErrorCode SbpStudyAddSweep(SbpStudy study, const char name[], PetscReal from, PetscReal to,
                                           PetscInt count);
/* Seeks where the PDE turns unstable; of several such places, that nearest from. */
SBP_EXTERN PetscErrorCode SbpStudySetCritical(SbpStudy study, const char name[], PetscReal from, PetscReal to);
SBP_EXTERN PetscErrorCode SbpStudySetMaxFrequency(SbpStudy study, PetscReal max_frequency);
SBP_EXTERN PetscErrorCode SbpStudySetFromOptions(SbpStudy study);
/* Called on rank 0 after each point. It may read the points that are done. */
SBP_EXTERN PetscErrorCode SbpStudySetMonitor(SbpStudy study, SbpMonitor monitor, void *context);
/* Refuses a problem that is ill-posed wherever it is tried, and sets all points waiting. The next two call it. */
SBP_EXTERN PetscErrorCode SbpStudySetUp(SbpStudy study);
/* Records each finished point in a file. If the file is there already, the study goes on from the points that it holds;
 * that of another study is refused. Call it after the other setters, and remove the file once the results are safe. */
SBP_EXTERN PetscErrorCode SbpStudyOpenJournal(SbpStudy study, const char path[]);
/* After an interruption it goes on with the points that are waiting. */
SBP_EXTERN PetscErrorCode SbpStudySolve(SbpStudy study);
/* This rank finishes the point in hand and leaves its others waiting. Not collective, and safe in a signal handler. */
SBP_EXTERN void SbpStudyInterrupt(SbpStudy study);
SBP_EXTERN PetscErrorCode SbpStudyView(SbpStudy study, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpStudyDestroy(SbpStudy *study);

typedef enum { SBP_WAITING, SBP_DONE, SBP_NO_CROSSING, SBP_UNSETTLED, SBP_FAILED } SbpPointState;

/* Without a sweep there is one point. */
SBP_EXTERN PetscErrorCode SbpStudyGetCount(SbpStudy study, PetscInt *sweeps, PetscInt *points, PetscInt *waiting);
SBP_EXTERN PetscErrorCode SbpStudyGetSweep(SbpStudy study, PetscInt sweep, const char *name[], PetscReal *from,
                                           PetscReal *to, PetscInt *count);
/* name is NULL if no critical value is sought. */
SBP_EXTERN PetscErrorCode SbpStudyGetCritical(SbpStudy study, const char *name[], PetscReal *from, PetscReal *to);
/* Tells studies apart by all that their results depend on, but for what callbacks give. */
SBP_EXTERN PetscErrorCode SbpStudyGetFingerprint(SbpStudy study, const char *fingerprint[]);
/* parameters gets a value for each sweep. status is "ok", or the state and its reason. */
SBP_EXTERN PetscErrorCode SbpStudyGetPoint(SbpStudy study, PetscInt i, PetscReal parameters[], SbpPointState *state,
                                           const char *status[]);
/* Of a sweep alone, as the getters of SbpStability give them. */
SBP_EXTERN PetscErrorCode SbpStudyGetVerdict(SbpStudy study, PetscInt i, SbpVerdict *verdict, PetscReal *growth_rate,
                                             PetscReal *frequency);
/* Of a critical value: the frequency of the mode that turns unstable, on which side, and how many crossings were seen.
 */
SBP_EXTERN PetscErrorCode SbpStudyGetCrossing(SbpStudy study, PetscInt i, PetscReal *value, PetscReal *frequency,
                                              PetscBool *unstable_above, PetscInt *crossings);
/* Of either. error is that of the growth rate, or the uncertainty of the critical value, which has no bound. */
SBP_EXTERN PetscErrorCode SbpStudyGetEvidence(SbpStudy study, PetscInt i, PetscReal *bound, PetscReal *error,
                                              PetscReal *window);
SBP_EXTERN PetscErrorCode SbpStudyGetWarnings(SbpStudy study, PetscInt *count, const char *const *texts[]);

/* The paths of the lowest eigenvalues of the PDE along one parameter. Afterwards that is as it was. */
SBP_EXTERN PetscErrorCode SbpTrackCreate(SbpProblem problem, SbpTrack *track);
SBP_EXTERN PetscErrorCode SbpTrackSetOptionsPrefix(SbpTrack track, const char prefix[]);
/* count evenly spaced values, both ends included. */
SBP_EXTERN PetscErrorCode SbpTrackSetSweep(SbpTrack track, const char name[], PetscReal from, PetscReal to,
                                           PetscInt count);
/* How many modes: the first roots of a spectrum at the start; for real data, of those with Im s >= 0. The default is 1.
 */
SBP_EXTERN PetscErrorCode SbpTrackSetModes(SbpTrack track, PetscInt modes);
SBP_EXTERN PetscErrorCode SbpTrackSetMonitor(SbpTrack track, SbpMonitor monitor, void *context);
SBP_EXTERN PetscErrorCode SbpTrackSetFromOptions(SbpTrack track);
SBP_EXTERN PetscErrorCode SbpTrackSolve(SbpTrack track);
/* The table of the results, and where modes merge. */
SBP_EXTERN PetscErrorCode SbpTrackView(SbpTrack track, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpTrackDestroy(SbpTrack *track);

SBP_EXTERN PetscErrorCode SbpTrackGetSweep(SbpTrack track, const char *name[], PetscReal *from, PetscReal *to,
                                           PetscInt *count);
/* There may be fewer modes than were asked for. complete is false if one of them is missing at some point. */
SBP_EXTERN PetscErrorCode SbpTrackGetCount(SbpTrack track, PetscInt *modes, PetscInt *merges, PetscBool *complete);
/* The parameter at a point of the sweep, and a mode's eigenvalue there. */
SBP_EXTERN PetscErrorCode SbpTrackGetEigenvalue(SbpTrack track, PetscInt point, PetscInt mode, PetscReal *parameter,
                                                PetscReal *re, PetscReal *im);
/* Merge i: two modes meet in a defective eigenvalue, past which it is a convention which is which. The second is -1 if
 * it is not tracked, and equals the first if it is that one's conjugate. */
SBP_EXTERN PetscErrorCode SbpTrackGetMerge(SbpTrack track, PetscInt i, PetscInt modes[2], PetscReal *parameter,
                                           PetscReal *re, PetscReal *im);
SBP_EXTERN PetscErrorCode SbpTrackGetWarnings(SbpTrack track, PetscInt *count, const char *const *texts[]);

/* Gains are measured in the square root of the model's energy. The past that a delay holds is neither disturbed nor
 * measured. */

/* At points s: each output of a model over each input, where these go as exp(s t); or the gain, which is the norm of
 * the resolvent. The ranks share the points. */
SBP_EXTERN PetscErrorCode SbpResponseCreate(SbpProblem problem, SbpResponse *response);
SBP_EXTERN PetscErrorCode SbpResponseSetOptionsPrefix(SbpResponse response, const char prefix[]);
/* Gives the gain on a grid, whatever the outputs. By default it is the transfer functions at frequencies, or the gain
 * there if there are no outputs. Set it before the options are read. */
SBP_EXTERN PetscErrorCode SbpResponseSetPseudospectrum(SbpResponse response, PetscBool pseudospectrum);
/* The points s = i frequencies[k], which are copied. */
SBP_EXTERN PetscErrorCode SbpResponseSetFrequencies(SbpResponse response, PetscInt count,
                                                    const PetscReal frequencies[]);
/* Of a pseudospectrum: the box (left, right, bottom, top) with its edges, and the points in Re s and in Im s. */
SBP_EXTERN PetscErrorCode SbpResponseSetGrid(SbpResponse response, const PetscReal box[4],
                                             const PetscInt resolution[2]);
SBP_EXTERN PetscErrorCode SbpResponseSetMonitor(SbpResponse response, SbpMonitor monitor, void *context);
SBP_EXTERN PetscErrorCode SbpResponseSetFromOptions(SbpResponse response);
SBP_EXTERN PetscErrorCode SbpResponseSolve(SbpResponse response);
SBP_EXTERN PetscErrorCode SbpResponseView(SbpResponse response, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpResponseDestroy(SbpResponse *response);

/* There are no transfer functions if the gain is meant. complete is false if a point has no value. */
SBP_EXTERN PetscErrorCode SbpResponseGetCount(SbpResponse response, PetscInt *points, PetscInt *transfer_functions,
                                              PetscBool *complete);
/* The output's name, or OUTPUT_INPUT where there are several inputs. */
SBP_EXTERN PetscErrorCode SbpResponseGetName(SbpResponse response, PetscInt k, const char *name[]);
/* values are the transfer functions, or the gain as one real part; on the spectrum they are infinite. error estimates
 * their relative error. On a grid, Im s varies fastest. */
SBP_EXTERN PetscErrorCode SbpResponseGetPoint(SbpResponse response, PetscInt i, PetscComplex *s,
                                              const PetscComplex *values[], PetscReal *error);
/* The PDE's eigenvalues in the box of a pseudospectrum. */
SBP_EXTERN PetscErrorCode SbpResponseGetEigenvalues(SbpResponse response, PetscInt *count,
                                                    const PetscComplex *values[]);
SBP_EXTERN PetscErrorCode SbpResponseGetWarnings(SbpResponse response, PetscInt *count, const char *const *texts[]);

/* The gain in time: the largest |U(t)| / |U(0)| over all initial states. The ranks share the times. */
SBP_EXTERN PetscErrorCode SbpTransientCreate(SbpProblem problem, SbpTransient *transient);
SBP_EXTERN PetscErrorCode SbpTransientSetOptionsPrefix(SbpTransient transient, const char prefix[]);
/* count evenly spaced times from 0; one alone is the final time. Defaults: 41, and a final time of NaN, which is chosen
 * from the time that waves take to cross. */
SBP_EXTERN PetscErrorCode SbpTransientSetTimes(SbpTransient transient, PetscReal final, PetscInt count);
/* Also finds the initial state that attains the peak, for SbpTransientGetState(). */
SBP_EXTERN PetscErrorCode SbpTransientSetKeepState(SbpTransient transient, PetscBool keep);
SBP_EXTERN PetscErrorCode SbpTransientSetMonitor(SbpTransient transient, SbpMonitor monitor, void *context);
SBP_EXTERN PetscErrorCode SbpTransientSetFromOptions(SbpTransient transient);
SBP_EXTERN PetscErrorCode SbpTransientSolve(SbpTransient transient);
SBP_EXTERN PetscErrorCode SbpTransientView(SbpTransient transient, PetscViewer viewer);
SBP_EXTERN PetscErrorCode SbpTransientDestroy(SbpTransient *transient);

/* errors estimates the relative error of each gain. */
SBP_EXTERN PetscErrorCode SbpTransientGetGains(SbpTransient transient, PetscInt *count, const PetscReal *times[],
                                               const PetscReal *gains[], const PetscReal *errors[]);
/* The largest gain up to the final time, also between those times; of a single time, its own. attained is the gain of
 * the state that was kept: less, where only ever shorter waves come nearer to the peak. */
SBP_EXTERN PetscErrorCode SbpTransientGetPeak(SbpTransient transient, PetscReal *time, PetscReal *gain,
                                              PetscReal *attained);
/* That state, of unit norm, and then what it has become at the peak: an interval's grid, on which a cut stands twice;
 * its fields, as 2 x points x fields; and all the scalars, as 2 x scalars. */
SBP_EXTERN PetscErrorCode SbpTransientGetState(SbpTransient transient, PetscInt interval, PetscInt *points,
                                               const PetscReal *x[], const PetscComplex *fields[],
                                               const PetscComplex *scalars[]);
SBP_EXTERN PetscErrorCode SbpTransientGetWarnings(SbpTransient transient, PetscInt *count, const char *const *texts[]);

/* Text. These need no PETSc, so that a program can read its options with them before it starts PETSc. */

enum { SBP_NUMBER_LENGTH = 32 };

/* Writes a value with the digits that its error leaves known, and at most 11. Returns text. */
SBP_EXTERN const char *SbpTextFromNumber(PetscReal value, PetscReal error, char text[SBP_NUMBER_LENGTH]);
/* Both give UTF-8 with plain punctuation and line ends, for the caller to free(), from any usual encoding. They return
 * NULL, or why they failed. Rank 0 of comm reads the file, which may have limit bytes; that is collective. */
SBP_EXTERN const char *SbpTextFromBytes(const char bytes[], size_t length, char *text[]);
SBP_EXTERN const char *SbpTextFromFile(MPI_Comm comm, const char path[], size_t limit, char *text[]);

#endif
