// The upload pages: dropping files, sending them with progress, and keeping a preview up to date.
"use strict";

function send(form, file, onProgress) {
  const body = new FormData();
  body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
  body.set("files", file);
  return new Promise((resolve) => {
    const refuse = (cause) => resolve({ refusals: [`${file.name}: ${cause}`] });
    if (file.size > form.dataset.mostBytes) return refuse(form.dataset.tooLarge);
    // Unlike fetch, this reports how much has been sent.
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = () => refuse("It could not be sent. Check the connection, and that it is not a folder.");
    request.onload = () => (request.response ? resolve(request.response) : refuse("The portal did not take it. Reload the page and try again."));
    request.open("POST", form.action);
    request.setRequestHeader("Accept", "application/json");
    request.send(body);
  });
}

async function sendAll(form, files) {
  const [status, alert] = ["status", "alert"].map((role) => form.querySelector(`[role=${role}]`));
  const answers = [];
  alert.replaceChildren();
  status.hidden = false;
  for (const file of files) {
    status.firstChild.textContent = `Sending ${file.name}`;
    answers.push(await send(form, file, (share) => (status.lastChild.value = share)));
  }
  const refusals = answers.flatMap((answer) => answer.refusals);
  if (!refusals.length) return location.assign(files.length === 1 ? answers[0].url : location.pathname);
  status.hidden = true;
  form.reset();
  alert.append(...refusals.map((text) => Object.assign(document.createElement("p"), { className: "notice error", textContent: text })));
  htmx.ajax("GET", "?rows=1", { target: "#uploads", swap: "outerHTML" });
}

const drop = document.querySelector("form.drop");
if (drop) {
  const take = (files) => files.length && sendAll(drop, [...files]);
  drop.addEventListener("change", ({ target }) => take(target.files));
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files);
    });
  }
}

// Where the portal has no better guess, the browser's own zone is offered.
for (const input of document.querySelectorAll("[data-suggest-zone]")) {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  if (["", "UTC"].includes(input.value) && timeZone !== "UTC") input.value = timeZone;
}

document.querySelector("[data-rereads]")?.addEventListener("change", ({ target }) => {
  // Columns are usually corrected several at a time, so they wait for the button.
  if (!target.closest("details")) target.form.requestSubmit(target.form.querySelector("[name=update]"));
});
