"""An ensemble on SLURM. It needs dask-jobqueue; run it on a login node or in a small job."""

from pathlib import Path

from dask_jobqueue import SLURMCluster

import coupled

# One job. With as many processes as cores, each worker has one thread.
JOB = {
    "queue": "normal",
    "cores": 16,
    "processes": 16,
    "memory": "32GB",
    "walltime": "02:00:00",
    "job_script_prologue": ["export NUMBA_NUM_THREADS=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1"],
}

if __name__ == "__main__":
    with SLURMCluster(**JOB) as cluster:
        cluster.scale(jobs=2)
        study = Path(__file__).with_name("warming.toml")
        print(
            coupled.ensemble(study, "runs/warming", samples=200, scheduler=cluster, progress=True)
        )
