// A table or figure that is cut off says so, and takes focus so that arrow keys can scroll it.
for (const box of document.querySelectorAll("figure, .scrolls")) {
  new ResizeObserver(() => requestAnimationFrame(() => {
    const cut = box.classList.toggle("cut", box.scrollWidth > box.clientWidth);
    if (cut) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  })).observe(box);
}
