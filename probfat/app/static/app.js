// Conveniences only: every page works without them.
"use strict";

// The cookie now holds the token, which should not travel with a screenshot or a bookmark.
const address = new URL(location.href);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

function say(place, text) {
  document.querySelector("[data-said]")?.remove();
  const message = Object.assign(document.createElement("p"), { className: "problem", textContent: text });
  message.setAttribute("role", "alert");
  message.dataset.said = "";
  place.before(message);
  message.scrollIntoView({ block: "nearest" });
}

// A browser shows only a broken connection when a server turns away a large upload.
document.addEventListener("submit", (event) => {
  const limit = Number(document.body.dataset.uploadLimit);
  const inputs = [...event.target.querySelectorAll("input[type=file]")];
  const bytes = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
  if (bytes > limit) {
    event.preventDefault();
    inputs.forEach((input) => (input.value = ""));
    say(event.target, `That is past the limit of ${limit / 1e6} MB. Copy the file into the app's folder, and choose it there.`);
  }
});

const dropInput = document.querySelector("[data-sends-form]");
if (dropInput) {
  const zone = dropInput.closest(".drop");
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  dropInput.addEventListener("change", () => dropInput.files.length && dropInput.form.requestSubmit());
  // Anywhere on the page, or a near miss would make the browser leave the app for the file.
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.remove("over");
    dropInput.files = event.dataTransfer.files;
    dropInput.form.requestSubmit();
  });
}

// Filling in a choice's blank picks that choice.
for (const choice of document.querySelectorAll(".choice")) {
  choice.addEventListener("input", () => (choice.querySelector("[type=radio]").checked = true));
}

// A result is dimmed once the form no longer says what it answers.
for (const form of document.querySelectorAll("[data-asks]")) {
  form.addEventListener("input", () => document.body.classList.add("edited"));
}

async function follow(form) {
  try {
    const response = await fetch(form.dataset.job);
    const job = await response.json();
    if (!job.running) return location.reload();
    form.querySelector("[data-stage]").textContent = job.stage;
    setTimeout(follow, 500, form);
  } catch {
    form.querySelector("progress").remove();
    say(form, "The app no longer answers. Start it again, and open the address that it prints. Your files are kept.");
  }
}
document.querySelectorAll("[data-job]").forEach(follow);
