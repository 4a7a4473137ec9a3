# This file has not been built or run by the project's own checks.
#
#   docker build -t ripplemap .
#   docker run -v ripplemap:/data -p 7411:7411 --stop-timeout 30 ripplemap
#   docker exec CONTAINER coordinator nodes
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -tags grpcnotrace -trimpath -ldflags "-s -w" -o /out/ ./cmd/... && install -d -m 700 /empty/data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/ /usr/bin/
COPY --from=build --chown=65532:65532 /empty/ /
USER 65532:65532
ENV PATH=/usr/bin RIPPLEMAP_DATA_DIR=/data
VOLUME /data
EXPOSE 7411
CMD ["coordinator", "serve", "--listen", ":7411"]
