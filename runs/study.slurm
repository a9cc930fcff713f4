#!/bin/bash
# A neutral curve. Submit it with `sbatch runs/study.slurm`; options after the script's name override those below.
#SBATCH --job-name=sbpspec-study
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=500M
#SBATCH --time=00:30:00
#SBATCH --requeue
set -eu

# Load the modules that sbpspec was built with here, for example: module load openmpi petsc slepc

# Each rank takes whole points, so any cores on any nodes will do. -resume starts afresh the first time. After a time
# limit or a preemption it goes on from curve.journal, on however many ranks the next job has.
srun "${SBPSPEC:-./sbpspec}" -options_file runs/critical_length.opts -sweep R0=-0.5:0.5:1001 -output curve -resume "$@"
