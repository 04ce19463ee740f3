// Tidies what is typed into the search.
{
  // The search takes a word after a hyphen as one to leave out, and so would find no flag such as --dry-run.
  const FLAG_HYPHENS = /(^|\s)--/g;
  // It also completes each word, so the "a" of "exclude a participant" would match every word that begins with a.
  const ARTICLES = /(?<=^|\s)(a|an|the)\s+(?=\S)/gi;
  const tidy = (query) => query.replace(FLAG_HYPHENS, "$1").replace(ARTICLES, "");

  const postMessage = Worker.prototype.postMessage;
  Worker.prototype.postMessage = function (message) {
    if (typeof message?.data === "string") message = { ...message, data: tidy(message.data) };
    return postMessage.call(this, message);
  };
}
