// Hands the page (page/scripts/live.js) its end of the websocket.
export function render({ model }) {
  const wire = {
    send: (message) => model.send_msg(message),
    listen: (receive) => model.on("msg:custom", receive),
    onLoss: (react) => model.document.on_event("connection_lost", react),
  };
  window.spdeWire = wire;
  window.dispatchEvent(new Event("spde-wire"));
}
