//! `ratefan secrets`: a token, and a certificate that workers accept.

use std::fs::{DirBuilder, File};
use std::io::{self, Write};
use std::path::Path;

use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair};

use crate::console::Console;
use crate::failure::Failure;

const LIFE_DAYS: i64 = 365;
const TOKEN_BYTES: usize = 32;

pub(crate) fn run(dir: &Path, hosts: &[String], console: Console) -> Result<(), Failure> {
    let (certificate, key) = self_signed(hosts).map_err(Failure::run)?;
    let mut random = [0; TOKEN_BYTES];
    getrandom::fill(&mut random).map_err(|error| Failure::run(format!("cannot draw a token: {error}")))?;
    let token = random.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n";

    let files = [("token", &token), ("tls.key", &key), ("tls.crt", &certificate), ("ca.crt", &certificate)];
    write_private(dir, &files).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => Failure::bad_input(format!("{} exists; name a new folder", dir.display())),
        _ => Failure::run(format!("cannot write {}: {error}", dir.display())),
    })?;
    console.say(format!("Wrote token, tls.key, tls.crt and ca.crt to {}, good for {LIFE_DAYS} days.", dir.display()));
    Ok(())
}

/// The certificate and its key, in PEM form. It is no authority's, so its key can vouch for no other host.
fn self_signed(hosts: &[String]) -> Result<(String, String), rcgen::Error> {
    let day = |days: i64| {
        let date = Offset::UTC.to_datetime(Timestamp::now() + SignedDuration::from_hours(24 * days)).date();
        rcgen::date_time_ymd(date.year().into(), date.month() as u8, date.day() as u8)
    };
    let mut certificate = CertificateParams::new([hosts, &["localhost".into()]].concat())?;
    certificate.distinguished_name.push(DnType::CommonName, "ratefan");
    certificate.is_ca = IsCa::ExplicitNoCa;
    certificate.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    // From yesterday, for machines whose clocks are behind.
    (certificate.not_before, certificate.not_after) = (day(-1), day(LIFE_DAYS + 1));
    let key = KeyPair::generate()?;
    Ok((certificate.self_signed(&key)?.pem(), key.serialize_pem()))
}

/// Into a new folder, for their owner alone.
fn write_private(dir: &Path, files: &[(&str, &String)]) -> io::Result<()> {
    let (mut folder, mut options) = (DirBuilder::new(), File::options());
    #[cfg(unix)]
    {
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    folder.create(dir)?;
    options.write(true).create_new(true);
    files.iter().try_for_each(|(name, text)| options.open(dir.join(name))?.write_all(text.as_bytes()))
}
