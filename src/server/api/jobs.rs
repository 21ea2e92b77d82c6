//! Routes that submit, list and cancel background jobs.

use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use super::extract::Json;
use crate::server::service::{Job, JobRequest, Listing, Paging, Result};

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(submit_job, list_jobs)).routes(routes!(get_job)).routes(routes!(cancel_job))
}

/// Queue a job that makes a track
#[utoipa::path(post, path = "/api/v1/jobs", tag = "jobs", request_body = JobRequest,
    responses((status = 202, description = "Queued", body = Job)))]
async fn submit_job(State(api): State<Api>, Json(request): Json<JobRequest>) -> Result<impl IntoResponse> {
    let job = api.service.jobs.submit(request).await?;
    Ok((StatusCode::ACCEPTED, [(header::LOCATION, format!("/api/v1/jobs/{}", job.id))], axum::Json(job)))
}

/// List the jobs, newest first
#[utoipa::path(get, path = "/api/v1/jobs", tag = "jobs", params(Paging),
    responses((status = 200, description = "A page of jobs", body = Listing<Job>)))]
async fn list_jobs(State(api): State<Api>, Query(paging): Query<Paging>) -> Result<axum::Json<Listing<Job>>> {
    api.service.jobs.list(&paging).await.map(axum::Json)
}

/// Read a job's state and progress
#[utoipa::path(get, path = "/api/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "The job", body = Job)))]
async fn get_job(State(api): State<Api>, Path(id): Path<String>) -> Result<axum::Json<Job>> {
    api.service.jobs.find(&id).await.map(axum::Json)
}

/// Cancel a job, unless it has ended
#[utoipa::path(post, path = "/api/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "The job", body = Job)))]
async fn cancel_job(State(api): State<Api>, Path(id): Path<String>) -> Result<axum::Json<Job>> {
    api.service.jobs.cancel(&id).await.map(axum::Json)
}
