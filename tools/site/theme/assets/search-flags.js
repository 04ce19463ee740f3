// The search takes a word after a hyphen as one to leave out, and so would find no flag such as --dry-run.
{
  const postMessage = Worker.prototype.postMessage;
  Worker.prototype.postMessage = function (message) {
    if (typeof message?.data === "string") message = { ...message, data: message.data.replace(/(^|\s)--/g, "$1") };
    return postMessage.call(this, message);
  };
}
