// Zoom and drag. Everything else on the page, the layers too, works without a script.
const frame = document.querySelector(".frame");
const view = frame.querySelector(".viewport");
const scale = frame.querySelector(".scale");
const [closer, further] = document.querySelectorAll(".zoom button");
const bars = JSON.parse(scale.dataset.bars);
let level = 0;

function zoomTo(wanted) {
  const grow = 2 ** (wanted - level);
  const left = (view.scrollLeft + view.clientWidth / 2) * grow - view.clientWidth / 2;
  const top = (view.scrollTop + view.clientHeight / 2) * grow - view.clientHeight / 2;
  level = wanted;
  frame.style.setProperty("--zoom", 2 ** level);
  frame.classList.toggle("zoomed", level > 0);
  view.scrollTo(left, top);
  scale.style.width = `${bars[level][0]}%`;
  scale.firstElementChild.textContent = bars[level][1];
  for (const pattern of frame.querySelectorAll("pattern")) {
    pattern.setAttribute("patternTransform", `rotate(45) scale(${2 ** -level})`);
  }
  closer.disabled = level === bars.length - 1;
  further.disabled = level === 0;
}

closer.addEventListener("click", () => zoomTo(level + 1));
further.addEventListener("click", () => zoomTo(level - 1));
view.addEventListener("mousemove", (event) => {
  if (event.buttons === 1) view.scrollBy(-event.movementX, -event.movementY);
});
window.addEventListener("beforeprint", () => zoomTo(0));
closer.parentElement.hidden = false;
zoomTo(0);
