#!/bin/bash
# One large spectrum. Submit it with `sbatch runs/solve.slurm`; options after the script's name override those below.
#SBATCH --job-name=sbpspec-solve
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --mem=0
#SBATCH --time=00:30:00
set -eu

# Load the modules that sbpspec was built with here, for example: module load openmpi petsc slepc

# The ranks share the frequencies, each with an operator of its own where that fits in its memory. To spread one
# operator over several ranks, ask for fewer groups with -partitions.
srun "${SBPSPEC:-./sbpspec}" -case 4b -N 1000000 -eps_nev 2000 -output "solve-$SLURM_JOB_ID" "$@"
