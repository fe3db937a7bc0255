"""Build a yamaa project, and write its XPT files. Usage: python run.py PROJECT_FILE"""

import sys

import yamaa

project = yamaa.project(sys.argv[1])
# Only a submission writes XPT, and it reads the datasets that a run has saved.
for step in (project.run, project.submission):
    result = step()
    if result.status != "succeeded":
        sys.exit("; ".join(issue["message"] for issue in result.issues.to_pylist()))
    result.save()
