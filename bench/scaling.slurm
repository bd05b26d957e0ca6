#!/bin/sh
#SBATCH --job-name=symbolmg-scaling
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --time=00:20:00
#
# Load the modules that give PETSc, run `make programs`, fit the lines above to the cluster, and submit this from the top folder.
# Beyond two thousand million unknowns PETSc needs 64-bit indices.
export LAUNCH='srun --cpu-bind=cores'
sh bench/scaling.sh weak 256 64 128 256 512 1024 >weak.csv
sh bench/scaling.sh strong 4096 64 128 256 512 1024 >strong.csv
