//! Reads the expiry date of a certificate (RFC 5280, section 4.1), which rustls does not expose.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

const VERSION: u8 = 0xa0;
const UTC_TIME: u8 = 0x17;

/// The tag and content of the first value in DER, and what follows it.
fn split(der: &[u8]) -> Option<(u8, &[u8], &[u8])> {
    let (&[tag, first], rest) = der.split_first_chunk()?;
    let (length, rest) = match first {
        0..=0x7f => (first.into(), rest),
        0x81..=0x83 => {
            let (digits, rest) = rest.split_at_checked(usize::from(first - 0x80))?;
            (
                digits
                    .iter()
                    .fold(0, |length, &digit| length << 8 | usize::from(digit)),
                rest,
            )
        }
        _ => return None,
    };
    let (content, rest) = rest.split_at_checked(length)?;
    Some((tag, content, rest))
}

pub fn not_after(certificate: &[u8]) -> Option<Timestamp> {
    let mut fields = split(split(certificate)?.1)?.1;
    // The serial number, the algorithm and the issuer come before the validity.
    for _ in 0..3 + usize::from(fields.first() == Some(&VERSION)) {
        fields = split(fields)?.2;
    }
    let (_not_before, _, rest) = split(split(fields)?.1)?;
    let (tag, time, _) = split(rest)?;
    let century: &[u8] = match (tag, time.first()?) {
        (UTC_TIME, b'5'..) => b"19",
        (UTC_TIME, _) => b"20",
        _ => b"",
    };
    Offset::UTC
        .to_timestamp(DateTime::strptime("%Y%m%d%H%M%SZ", [century, time].concat()).ok()?)
        .ok()
}
