export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" fill="none" stroke-width="3">
<rect width="32" height="32" rx="7" fill="#1a2029"/>
<path d="M7 11h17m-5-5 5 5-5 5" stroke="#4fd1c0"/><path d="M25 22H8m5-5-5 5 5 5" stroke="#7db1ff"/></svg>`;

/** It holds no data, so it needs no token. Its addresses are relative, so it works under a proxy's prefix. */
export const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>iwf</title>
<link rel="icon" href="console/icon.svg">
<link rel="stylesheet" href="console/style.css">
<script type="module" src="console/main.js"></script>
</head>
<body>
<header id="top">
  <a id="home" href="#"><img src="console/icon.svg" alt="" width="24" height="24">iwf</a>
  <span id="state"></span>
  <a id="alarm-count" class="badge bad" href="#" hidden></a>
  <span id="totals"></span>
</header>
<p id="trouble" role="alert" hidden></p>
<noscript>The console needs JavaScript. <code>iwf status</code> and <code>iwf calls</code> tell the same.</noscript>
<form id="login" class="card" hidden>
  <h1>This node needs its token</h1>
  <p id="login-hint">It is <code>admin.token</code> in the configuration. This tab keeps it until it is closed.</p>
  <input id="token" type="password" aria-label="Token" autocomplete="current-password" required>
  <button>Open the console</button>
</form>
<main id="main">
  <nav id="calls" aria-label="Calls">
    <div id="finder" role="search">
      <input id="search" type="search" aria-label="Find a call" placeholder="Find a number, name or call id" autocomplete="off" spellcheck="false">
      <div id="filters" role="group" aria-label="Show"></div>
    </div>
    <div id="rows"></div>
    <p id="no-calls" class="empty" hidden></p>
    <div id="pages"><button id="newer" hidden>Latest calls</button><button id="older" hidden>Older calls</button></div>
  </nav>
  <div id="overview">
    <div id="alarms"></div>
    <div id="charts"></div>
    <div id="health"></div>
    <div id="relays"></div>
    <p class="keys"><kbd>/</kbd> search <kbd>j</kbd> <kbd>k</kbd> next and previous call <kbd>n</kbd> <kbd>p</kbd> next and previous message
      <kbd>Enter</kbd> open <kbd>d</kbd> download <kbd>Esc</kbd> back</p>
  </div>
  <article id="call" hidden>
    <header>
      <a id="back" href="#">← Overview</a>
      <div id="summary"></div>
      <div id="actions">
        <button id="download" class="primary">Download pcap</button>
        <button id="expand">Open all messages</button>
        <button id="clear" class="danger" hidden>Clear call</button>
      </div>
      <p id="notice" role="status" hidden></p>
    </header>
    <div id="ladder"></div>
    <div id="legs"></div>
  </article>
</main>
</body>
</html>
`;
