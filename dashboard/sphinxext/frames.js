// On a narrow screen a figure stacks its parts, and asks here for the height that they need.

addEventListener("message", ({ source, data }) => {
  if (!Number.isFinite(data?.spdeHeight)) return;
  for (const frame of document.querySelectorAll("figure.spde iframe")) {
    if (frame.contentWindow === source) frame.style.minHeight = `${data.spdeHeight}px`;
  }
});
