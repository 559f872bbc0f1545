# A proxy on port 7443 for all the replicas of replicas.yaml. Mount their secret at /etc/twocover.
static_resources:
  listeners:
    - address:
        socket_address: {address: 0.0.0.0, port_value: 7443}
      filter_chains:
        - transport_socket:
            name: envoy.transport_sockets.tls
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
              common_tls_context:
                alpn_protocols: [h2]
                tls_certificates:
                  - certificate_chain: {filename: /etc/twocover/tls.crt}
                    private_key: {filename: /etc/twocover/tls.key}
          filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: twocover
                codec_type: HTTP2
                # The default of 5 minutes is too short for a paused reader or a long, silent build.
                stream_idle_timeout: 3600s
                http2_protocol_options:
                  max_concurrent_streams: 1024
                  initial_stream_window_size: 1048576
                  initial_connection_window_size: 1073741824
                route_config:
                  virtual_hosts:
                    - name: twocover
                      domains: ["*"]
                      routes:
                        - match: {prefix: /}
                          route:
                            cluster: replicas
                            # Clients set their own deadlines.
                            timeout: 0s
                            # Retry only calls that no replica has begun. Clients resume the rest.
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset-before-request
                              num_retries: 4
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                              host_selection_retry_max_attempts: 5
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: replicas
      type: STRICT_DNS
      dns_lookup_family: V4_ONLY
      dns_refresh_rate: 2s
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST
      ignore_health_on_host_removal: true
      common_lb_config:
        healthy_panic_threshold: {value: 0}
      circuit_breakers:
        thresholds:
          # Envoy's defaults, 1,024 requests and 3 retries, are too low.
          - {max_requests: 100000, max_pending_requests: 100000, max_retries: 1000}
      load_assignment:
        cluster_name: replicas
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: twocover-replicas, port_value: 7420}
      health_checks:
        - grpc_health_check: {}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 3s
          healthy_threshold: 1
          unhealthy_threshold: 2
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            # All clients share these connections. With the default windows, two paused readers
            # would fill one and stop every other call.
            http2_protocol_options:
              initial_stream_window_size: 262144
              initial_connection_window_size: 1073741824
      transport_socket:
        name: envoy.transport_sockets.tls
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext
          sni: twocover-replicas
          common_tls_context:
            alpn_protocols: [h2]
            validation_context:
              trusted_ca: {filename: /etc/twocover/ca.crt}
              match_typed_subject_alt_names:
                - san_type: DNS
                  matcher: {exact: twocover-replicas}
