//! Servers and settings that differ from Amazon's.

use super::Change::{Create, Delete, Replace};
use super::network::{Fate, Network};
use super::server::Quirks;
use super::{AMAZON, CEPH, MINIO, kind, name, read};
use crate::error::ErrorKind;
use crate::store::bucket::s3::Settings;
use crate::work::Job;

#[tokio::test(start_paused = true)]
async fn a_tombstone_stays_only_where_removing_it_is_not_safe() {
    let only_deletes = Quirks {
        ignores_delete_conditions: true,
        ..AMAZON
    };
    let only_puts = Quirks {
        matches_missing_keys: true,
        ..AMAZON
    };
    for (quirks, tombstones) in [
        (AMAZON, 0),
        (CEPH, 0),
        (MINIO, 1),
        (only_deletes, 1),
        (only_puts, 1),
    ] {
        let network = Network::new(quirks);
        let bucket = network.bucket(0).await;
        for change in [Create(0), Delete, Create(1), Replace(2), Delete] {
            change.make(&bucket, "c").await.unwrap();
        }
        bucket
            .clean(Default::default(), &Job::unlimited())
            .await
            .unwrap();
        assert_eq!(network.keys("names/").len(), tombstones, "{quirks:?}");
        assert_eq!(
            kind(Delete.make(&bucket, "c").await),
            Some(ErrorKind::NotFound)
        );
        assert_eq!(read(&bucket, "c").await.unwrap(), None);
        assert!(network.keys("probes/").is_empty() && network.keys("uploads/").is_empty());
    }
}

#[tokio::test(start_paused = true)]
async fn an_unsafe_server_is_refused_with_its_fault() {
    for (quirks, fault) in [
        (
            Quirks {
                ignores_if_match: true,
                ..AMAZON
            },
            "ignores If-Match",
        ),
        (
            Quirks {
                ignores_if_none_match: true,
                ..AMAZON
            },
            "ignores If-None-Match",
        ),
        (
            Quirks {
                lists_nothing: true,
                ..AMAZON
            },
            "does not list",
        ),
    ] {
        let network = Network::new(quirks);
        let error = Create(0)
            .make(&network.bucket(0).await, "c")
            .await
            .unwrap_err();
        assert!(error.message.contains(fault), "{error}");
        assert!(network.keys("").is_empty());
    }
}

#[tokio::test(start_paused = true)]
async fn pages_pass_over_tombstones_folders_and_strangers() {
    let (network, job) = (Network::new(MINIO), Job::unlimited());
    let (writer, mut expected) = (network.bucket(0).await, Vec::new());
    for number in 0..40 {
        let corpus = format!("c{number:02}");
        Create(0).make(&writer, &corpus).await.unwrap();
        match [0, 1, 25, 26, 27, 38].contains(&number) {
            true => expected.push(name(&corpus)),
            false => Delete.make(&writer, &corpus).await.unwrap(),
        }
    }
    for key in ["names/", "names/.hidden", "names/c01 copy"] {
        network.state().server.store(key, "".into());
    }
    for page_size in 1..=7 {
        let (bucket, mut listed) = (network.bucket(1).await, Vec::new());
        while listed.len() < expected.len() {
            let (page, has_more) = bucket
                .corpora(listed.last(), page_size, &job)
                .await
                .unwrap();
            assert_eq!(page.len(), page_size.min(expected.len() - listed.len()));
            listed.extend(page.into_iter().map(|(name, _)| name));
            assert_eq!(has_more, listed.len() < expected.len());
        }
        assert_eq!(listed, expected);
        assert_eq!(bucket.names(&job).await.unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_lasting_refusal_gets_one_try_and_its_true_cause() {
    for (refusal, cause) in [
        ((404, "NoSuchBucket"), "no such bucket"),
        ((301, "PermanentRedirect"), "AWS_REGION"),
        ((400, "AuthorizationHeaderMalformed"), "AWS_REGION"),
        ((403, "SignatureDoesNotMatch"), "credentials were refused"),
        ((403, "RequestTimeTooSkewed"), "clock"),
        ((400, "not a word!"), "(status 400)"),
    ] {
        let network = Network::new(AMAZON);
        let bucket = network.bucket(0).await;
        network.decide(move |_| Fate {
            refusal: Some(refusal),
            ..Fate::default()
        });
        let error = read(&bucket, "c").await.unwrap_err();
        assert!(error.message.contains(cause), "{error}");
        let state = network.state();
        assert_eq!(
            state
                .sent
                .iter()
                .filter(|sent| sent.request.key == "names/c")
                .count(),
            1
        );
    }
}

#[test]
fn a_variable_that_cannot_work_is_named_and_not_repeated() {
    for (variable, value) in [
        ("AWS_ACCESS_KEY_ID", "sec\nret"),
        ("AWS_SESSION_TOKEN", "sec\u{7f}ret"),
        ("AWS_REGION", "sec ret"),
        ("AWS_ENDPOINT_URL", "secret:9000"),
        ("AWS_ENDPOINT_URL_S3", "https://sec ret"),
        ("AWS_ENDPOINT_URL", "https://secret:99999"),
        ("AWS_PROXY_URL", "http://[secret"),
        ("AWS_CA_BUNDLE", "/secret/absent"),
        ("AWS_ALLOW_HTTP", "secret"),
    ] {
        let link = Settings::new([(variable.into(), value.into())])
            .and_then(|settings| settings.transport());
        let message = link.unwrap_err().message;
        assert!(
            message.contains(variable) && !message.contains("sec"),
            "{message}"
        );
    }
}
