// Sends each choice to the server, which draws the page. It has no words of its own.
"use strict";
{
  const root = document.documentElement;
  const byId = (id) => document.getElementById(id);
  const send = (name, value) => Shiny.setInputValue("choice", [name, value], { priority: "event" });
  let page = {};

  Shiny.addCustomMessageHandler("page", (told) => {
    page = told;
    root.lang = page.language;
    root.dataset.working = page.working;
  });

  Shiny.addCustomMessageHandler("progress", ({ label, done, total }) => {
    if (!byId("progress")) return;
    const counting = total && done < total;
    if (counting) byId("progress").value = done / total;
    else byId("progress").removeAttribute("value");
    byId("stage").textContent = counting ? `${label} (${done}/${total})` : total ? "" : label;
  });

  // Uploads go one after another, so that the last file chosen is the one that stays.
  let uploads = Promise.resolve();
  const upload = (files) => {
    const [file, ...more] = files;
    if (file) uploads = uploads.then(async () => send("upload", await delivery(file, more)));
  };
  const delivery = async (file, more) => {
    if (more.length) return "several";
    if (file.size > page.most) return "too large"; // the server would refuse it too
    root.dataset.working = "reading";
    const address = `${page.tray}?name=${encodeURIComponent(file.name)}`;
    const answer = await fetch(address, { method: "POST", body: file }).catch(() => null);
    root.dataset.working = page.working;
    return answer?.ok ? "sent" : "lost";
  };

  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      root.classList.toggle("dragging", kind === "dragover");
      if (kind === "drop") upload(event.dataTransfer.files);
    });
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button[data-choice]");
    if (button) send(button.dataset.choice, button.value);
  });

  document.addEventListener("input", ({ target }) => {
    if (target.matches("[data-choice][type=text]")) send(target.dataset.choice, target.value);
  });

  // A date changes with each digit that is typed, so it is sent once the typing is over.
  let typing = null;
  const settle = (field) => {
    typing = null;
    if (field.checkValidity()) send(field.dataset.choice, field.value);
  };
  document.addEventListener("keydown", ({ target, key }) => {
    if (!target.matches("[data-choice][type=date]")) return;
    if (key === "Enter" && typing?.changed) settle(target);
    else typing ??= { changed: false };
  });
  document.addEventListener("focusout", ({ target }) => {
    if (typing?.changed) settle(target);
    typing = null;
  });
  document.addEventListener("change", ({ target }) => {
    if (target.id === "file") {
      upload(target.files);
      target.value = ""; // so that the same file can be chosen again, once it is mended
    } else if (typing) typing.changed = true;
    else if (target.matches("[data-choice]:not([type=text])")) settle(target);
  });

  // A part that is drawn again keeps its focus, and what was unfolded in it.
  $(document).on("shiny:value", ({ target }) => {
    const focused = target.contains(document.activeElement) && document.activeElement.id;
    const unfolded = [...target.querySelectorAll("details[open]")].map((each) => each.id);
    new MutationObserver((_, observer) => {
      observer.disconnect();
      for (const id of unfolded) byId(id)?.setAttribute("open", "");
      if (focused) (byId(focused) ?? target.querySelector("h2"))?.focus({ preventScroll: true });
      if (target.id === "report" && byId("conclusion")) {
        byId("conclusion").focus({ preventScroll: true });
        target.scrollIntoView();
      }
    }).observe(target, { childList: true });
  });

  $(document).on("shiny:disconnected", () => {
    root.classList.add("gone");
    document.querySelector("main").inert = true;
    scrollTo(0, 0);
  });
}
