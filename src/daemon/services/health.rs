//! gRPC's health service: `Check` and `Watch` from tonic, and `List`, which it lacks.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::pb::{HealthCheckResponse, health_check_response};
use tonic_health::server::{HealthReporter, HealthService};

pub const LIST_PATH: &str = "/grpc.health.v1.Health/List";
const SERVICES: [&str; 3] = ["", "twocover.v1.CorpusService", "twocover.v1.CoverService"];

#[derive(prost::Message)]
pub struct ListResponse {
    #[prost(btree_map = "string, message", tag = "1")]
    statuses: BTreeMap<String, HealthCheckResponse>,
}

#[derive(Default)]
pub struct Health {
    reporter: HealthReporter,
    is_serving: AtomicBool,
}

impl Health {
    pub fn is_serving(&self) -> bool {
        self.is_serving.load(Relaxed)
    }

    fn status(&self) -> ServingStatus {
        if self.is_serving() {
            ServingStatus::Serving
        } else {
            ServingStatus::NotServing
        }
    }

    pub async fn set(&self, is_serving: bool) {
        self.is_serving.store(is_serving, Relaxed);
        for service in SERVICES {
            self.reporter
                .set_service_status(service, self.status())
                .await;
        }
    }

    pub fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.reporter.clone()))
            .max_decoding_message_size(1 << 10)
    }

    pub fn list(&self) -> ListResponse {
        let status = health_check_response::ServingStatus::from(self.status()).into();
        ListResponse {
            statuses: SERVICES
                .map(|service| (service.to_owned(), HealthCheckResponse { status }))
                .into(),
        }
    }
}
