"""Following, stopping and repeating a job."""

import re

from flask import Blueprint, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from probfat.app.jobs import Job
from probfat.app.workspace import workspace

pages = Blueprint("progress", __name__)


@pages.app_template_filter()
def stage(job: Job) -> str:
    """What a job is doing, for someone who knows no sampler."""
    words = job.message
    if attempt := re.match(r"Sampling .*attempt (\d)", words):
        words = f"Fitting again with more care (attempt {attempt[1]})"
    elif words.startswith("Sampling"):
        words = "Fitting the curves"
    elif words.startswith("Loading the sampler") or "Compiling" in words:
        words = "Getting ready, which takes longest the first time"
    return f"{words}: {job.seconds} s so far"


@pages.get("/jobs/<key>")
def status(key: str) -> ResponseReturnValue:
    job = workspace().jobs.get(key)
    return {"running": bool(job and job.state == "running"), "stage": job and stage(job)}


@pages.post("/jobs/<key>")
def act(key: str) -> ResponseReturnValue:
    jobs = workspace().jobs
    if not (job := jobs.get(key)):
        flash("That work is no longer running. Your files are as they were.")
        return redirect(url_for("start.page"), 303)
    if "stop" in request.form and job.state == "running":
        job.stop()
    elif "save" in request.form and job.state == "unsaved":
        job.save()
    elif "again" in request.form:
        jobs.forget(key)
    return redirect(job.page, 303)
