"""What every folder uses: arrays, compiled kernels, threads and progress."""
