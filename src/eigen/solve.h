/* The labelled spectrum of a network, and its verdict. */
#pragma once

#include "base/notes.h"
#include "eigen/label.h"
#include "eigen/listing.h"
#include "stability/verdict.h"

typedef struct {
  Scheme scheme; /* N = 0 is chosen to meet the accuracy */
  int count;
  double accuracy;
  bool strict; /* the accuracy was asked for, and so holds for a given N too */
  Selection selection;
  Complex target;
  Box region;           /* the user's; WHOLE_PLANE without one */
  double max_frequency; /* of the verdict; INFINITY for all frequencies */
  int partitions;       /* 0 is chosen from memory */
  bool drift;           /* run the paper's test even where shooting serves */
  bool vectors;         /* keep the eigenvectors */
  SlepcOptions slepc;
  Monitor monitor;
} SpectrumSettings;

/* The same on all ranks, but for the eigenvectors and the warnings. */
typedef struct {
  Scheme scheme; /* N is the total that the grids have */
  Box strip;
  Modes modes; /* this and the next four as in a Listing */
  double covered;
  bool complete, sliced;
  int groups;
  ClosedForm form;
  bool shot, drifted; /* which evidence the labels rest on */
  Scheme others[2];   /* of the drift test */
  Roots roots;
  Fit fit;
  Verdict verdict;
  Eigenvectors eigenvectors; /* for ModeShapesGather() */
  Notes warnings;            /* on rank 0 */
} SpectrumResult;

/* The verdict and the roots are the network's, and the operator is that of discretized, which is the same network or
 * its graded form. The result is all zeros on entry. Collective. */
PetscErrorCode SolveSpectrum(MPI_Comm comm, const Network *network, const Network *discretized,
                             const SpectrumSettings *settings, SpectrumResult *result);
PetscErrorCode SpectrumResultClear(SpectrumResult *result);
