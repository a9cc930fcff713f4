/* What stands behind SbpSpectrum. */
#pragma once

#include "problem/problem.h"
#include "spectrum/choices.h"
#include "spectrum/label.h"
#include "spectrum/verdict.h"

typedef enum { IN_STRIP, NEAR_TARGET, ALL } Selection;

/* What is asked. */
typedef struct {
  Scheme scheme; /* N = 0 is chosen to meet the accuracy */
  int count;
  double accuracy;
  bool strict; /* the accuracy was asked for, and so holds for a given N too */
  Selection selection;
  Complex target;
  Box region;     /* the user's; WHOLE_PLANE without one */
  int partitions; /* 0 is chosen from memory */
  bool drift;     /* run the paper's test even where shooting serves */
  bool vectors;   /* keep the eigenvectors */
  Choices choices;
  ProgressFn progress;
} Question;

/* What is found; the same on all ranks, but for the shelf. */
typedef struct {
  Scheme scheme;
  Box strip;
  Modes modes;
  double covered; /* the strip was searched up to this frequency */
  bool complete;
  bool sliced; /* false if the operator was small enough for LAPACK, or too hard for the eigensolver */
  int groups;
  ClosedForm form;
  bool shot, drifted; /* which evidence the labels rest on */
  Scheme others[2];   /* of the drift test */
  Roots roots;
  Fit fit;
  Judgement judgement;
  Shelf shelf;
  Notes warnings; /* on rank 0 */
} Answer;

struct SbpSpectrumImpl {
  SbpProblem problem;
  Question question;
  Answer answer;
  bool solved;
};

/* All collective on comm. */
PetscErrorCode AnswerQuestion(MPI_Comm comm, const Waves *waves, const Question *question, Answer *answer);
PetscErrorCode AnswerClear(Answer *answer);

/* Rank 0 gets the eigenvectors in the user's variables, each of unit H-norm and with its first largest entry real and
 * positive, as an array [mode][point][component] to free. The other ranks get NULL. */
PetscErrorCode GatherEigenvectors(MPI_Comm comm, const Waves *waves, const Answer *answer, Complex **vectors);
