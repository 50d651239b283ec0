// Screens that wait. Each also works without this, by a button or by reloading whole.
const PAUSE = 1000;

const held = document.querySelector("form[data-send-again]");
if (held) {
  const timer = setTimeout(() => HTMLFormElement.prototype.submit.call(held), PAUSE);
  held.addEventListener("submit", () => clearTimeout(timer));
}

// Only the bar and its words change, so the keyboard keeps its place.
async function follow(bar) {
  try {
    const news = await (await fetch(bar.dataset.follow)).json();
    if (news.running !== bar.dataset.job) return location.reload();
    bar.value = news.replayed;
    if (bar.labels[0].textContent !== news.words) bar.labels[0].textContent = news.words;
  } catch {
    return location.reload(); // which says what is wrong
  }
  setTimeout(follow, PAUSE, bar);
}
document.querySelectorAll("progress[data-follow]").forEach(follow);
