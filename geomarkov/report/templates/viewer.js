"use strict";
(() => {
  const { fields, layers } = JSON.parse(document.getElementById("layers").textContent);
  const slider = document.getElementById("layer");
  const panes = [...document.querySelectorAll(".pane")];
  const pixels = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

  function show(pane) {
    const layer = layers[slider ? slider.value : 0];
    const index = pane.querySelector("select").selectedIndex;
    const image = pane.querySelector("image");
    image.setAttribute("href", layer.images[index]);
    while (image.nextSibling) image.nextSibling.remove();
    // The dots and legends are markup that the report has already escaped.
    image.insertAdjacentHTML("afterend", layer.dots[fields[index].dots]);
    pane.querySelector(".legend").innerHTML = fields[index].legend;
    pane.querySelector("svg").setAttribute("aria-label", `${fields[index].title}. ${layer.label}`);
    pane.picture = new Image();
    pane.picture.src = layer.images[index];
    if (slider) {
      document.getElementById("layer-name").textContent = layer.label;
      slider.setAttribute("aria-valuetext", layer.label);
    }
  }

  // Nobody can tell thirty colours apart, so the class under the pointer is named.
  function nameAt(pane, event) {
    const { naturalWidth: width, naturalHeight: height } = pane.picture;
    const toImage = pane.querySelector("image").getScreenCTM().inverse();
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(toImage);
    pixels.clearRect(0, 0, 1, 1);
    if (width) pixels.drawImage(pane.picture, -Math.floor(at.x * width), -Math.floor(at.y * height));
    const [red, green, blue, alpha] = pixels.getImageData(0, 0, 1, 1).data;
    const value = (red << 16) | (green << 8) | blue;
    const field = fields[pane.querySelector("select").selectedIndex];
    const named = field.labels.filter((_, i) => parseInt(field.colours[i].slice(1), 16) === value);
    return alpha ? named.join(" or ") : "";
  }

  for (const pane of panes) {
    pane.querySelector("select").addEventListener("change", () => show(pane));
    pane.querySelector("svg").addEventListener("pointermove", (event) => {
      pane.querySelector(".readout").textContent = nameAt(pane, event);
    });
    show(pane);
  }
  slider?.addEventListener("input", () => panes.forEach(show));
})();
