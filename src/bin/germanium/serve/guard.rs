//! Keeps web pages out. A browser on this machine reaches the loopback interface on behalf of any page that it shows.

use hyper::HeaderMap;

/// Why the request is refused, if it is.
pub(super) fn objection(headers: &HeaderMap) -> Option<&'static str> {
    // A value that is not ASCII counts as empty, which no test below accepts.
    let values = |name| headers.get_all(name).iter().map(|value| value.to_str().unwrap_or_default());
    // A page whose own name was made to resolve to this machine has the same origin, but shows in `Host`.
    let hosts = Vec::from_iter(values("host"));
    let [host] = hosts[..] else { return Some("The request must have one Host header.") };
    if !is_loopback(host) {
        return Some("The Host header must name localhost.");
    }
    let own = format!("http://{host}");
    let is_own_page = |url: &str| url.strip_prefix(&own).is_some_and(|path| path.starts_with('/'));
    // The `GET` for an image or a link has no `Origin`, and `GET /exit` has an effect.
    let is_foreign = values("origin").any(|origin| origin != own)
        || values("referer").any(|url| !is_own_page(url))
        || values("sec-fetch-site").any(|site| site != "none" && site != "same-origin");
    is_foreign.then_some("Requests from web pages of other origins are refused.")
}

/// Any port will do, since a tunnel may forward another one.
fn is_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    ["localhost", "127.0.0.1", "[::1]"].iter().any(|it| name.eq_ignore_ascii_case(it))
}
