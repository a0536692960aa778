// The search takes a leading dash to mean "without", so "--cell" would find nothing.
document.addEventListener("input", ({ target }) => {
  if (target.name === "query" && /--\w/.test(target.value)) {
    target.value = target.value.replace(/--(?=\w)/g, "");
  }
}, true);
