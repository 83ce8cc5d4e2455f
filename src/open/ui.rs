//! Parses the address of Perfetto's UI.

use std::str::FromStr;

use http::Uri;

use super::error::OpenError;

#[derive(Debug, Clone)]
pub(crate) struct Ui {
    /// The origin as a browser writes it in the `Origin` header.
    pub origin: String,
    /// The page's URL, without a fragment.
    pub page: String,
}

impl FromStr for Ui {
    type Err = OpenError;

    fn from_str(address: &str) -> Result<Self, OpenError> {
        let uri: Uri = address.parse().map_err(|_| OpenError::BadAddress)?;
        let (scheme, usual_port) = match uri.scheme_str() {
            Some("http") => ("http", 80),
            Some("https") => ("https", 443),
            _ => return Err(OpenError::BadAddress),
        };
        let host = uri.host().filter(|it| !it.is_empty()).ok_or(OpenError::BadAddress)?;
        let port = match uri.authority().and_then(|it| it.as_str().strip_prefix(host)) {
            Some("") => usual_port,
            Some(_) if !address.contains('@') => uri.port_u16().ok_or(OpenError::BadAddress)?,
            _ => return Err(OpenError::BadAddress),
        };
        let port = if port == usual_port { String::new() } else { format!(":{port}") };
        let origin = format!("{scheme}://{}{port}", host.to_ascii_lowercase());
        let query = uri.query().map(|it| format!("?{it}")).unwrap_or_default();
        Ok(Self { page: format!("{origin}{}{query}", uri.path()), origin })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_written_as_a_browser_writes_it() {
        for (address, origin, rest) in [
            ("https://UI.Example.com:443", "https://ui.example.com", "/"),
            ("http://localhost:10000/v52/#!/viewer", "http://localhost:10000", "/v52/"),
            ("http://[::1]:81/ui.html?a=b", "http://[::1]:81", "/ui.html?a=b"),
        ] {
            let ui = Ui::from_str(address).ok().map(|ui| (ui.origin, ui.page));
            assert_eq!(ui, Some((origin.to_owned(), format!("{origin}{rest}"))));
        }
    }

    #[test]
    fn only_a_web_address_is_taken() {
        let others =
            ["", "localhost:1", "file:///ui", "http://a@b", "http://a:99999", "http://a\r\nb"];
        for address in others {
            assert!(Ui::from_str(address).is_err(), "{address}");
        }
    }
}
