package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

// listS3 lists BUCKET/KEY, where KEY is an object, a folder or a glob.
func listS3(ctx context.Context, scheme, location string) ([]File, error) {
	name, key, _ := strings.Cut(location, "/")
	if strings.ContainsAny(name, ":@") {
		return nil, errors.New("an S3 URL holds only a bucket and a key; set AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY for the rest")
	}
	b := &bucket{name: name, root: scheme + "://" + name + "/"}
	if err := b.connect(""); err != nil {
		return nil, err
	}
	var object minio.ObjectInfo
	var missing error
	named := key != "" && !strings.HasSuffix(key, "/")
	if named {
		// Ask for the object first: reading it may be allowed where listing is not.
		missing = b.request(ctx, func() (err error) {
			object, err = b.client.StatObject(ctx, name, key, minio.StatObjectOptions{})
			return err
		})
		if missing == nil && object.Size > 0 {
			return []File{b.file(key)}, nil
		}
		if _, refused := errors.AsType[refusal](missing); missing != nil && !refused {
			return nil, missing
		}
	}
	var files []File
	err := b.request(ctx, func() (err error) {
		files, err = b.list(ctx, key)
		return err
	})
	_, refused := errors.AsType[refusal](err)
	switch {
	case named && missing == nil && len(files) == 0 && (err == nil || refused): // it is an empty file, and marks no folder
		return []File{b.file(key)}, nil
	case err == nil && len(files) == 0 && !isGlob(key):
		return nil, missing
	}
	return files, err
}

type bucket struct {
	client     minio.Core
	name, root string
	region     string // as an answer named it
}

func (b *bucket) connect(region string) (err error) {
	b.client.Client, err = newS3Client(region)
	return err
}

// request retries a request, and repeats it in the bucket's own region if the answer names one.
func (b *bucket) request(ctx context.Context, send func() error) error {
	return retry(ctx, func() error {
		err := send()
		if region := minio.ToErrorResponse(err).Region; region != "" && region != b.region {
			b.region = region
			if err := b.connect(region); err != nil {
				return refusal{err}
			}
			err = send()
		}
		return s3Failure(err)
	})
}

func (b *bucket) list(ctx context.Context, key string) ([]File, error) {
	pattern := strings.TrimSuffix(key, "/")
	prefix := strings.TrimPrefix(pattern+"/", "/")
	if isGlob(pattern) {
		prefix = pattern[:strings.IndexAny(pattern, "*?[")]
	}
	type entry struct {
		key   string
		empty bool
	}
	var selected []entry
	folders := map[string]bool{}
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: prefix, Recursive: true}) {
		if object.Err != nil {
			return nil, object.Err
		}
		if err := refuseTableFormat(object.Key); err != nil {
			return nil, err
		}
		for i, c := range object.Key {
			if c == '/' {
				folders[object.Key[:i]] = true
			}
		}
		if selects(pattern, object.Key) {
			selected = append(selected, entry{object.Key, object.Size == 0})
		}
	}
	var files []File
	for _, object := range selected {
		if !object.empty || !folders[object.key] { // some tools mark a folder by an empty object of its name
			files = append(files, b.file(object.key))
		}
	}
	return files, ctx.Err()
}

func (b *bucket) file(key string) File {
	return remoteFile(b.root+key, func(ctx context.Context, offset int64) (part, error) {
		var options minio.GetObjectOptions
		if offset > 0 {
			options.Set("Range", fmt.Sprintf("bytes=%d-", offset))
		}
		body, info, header, err := b.client.GetObject(ctx, b.name, key, options)
		if err != nil {
			return part{}, s3Failure(err)
		}
		return partOf(body, header, info.Size, offset)
	})
}

func s3Failure(err error) error {
	if err == nil {
		return nil
	}
	if answer := minio.ToErrorResponse(err); answer.StatusCode != 0 {
		return classify(answer.StatusCode, fmt.Errorf("%s: %w", answer.Code, err))
	}
	return transportFailure(err)
}

// newS3Client is configured as the AWS command line is, by variables and then
// by the profile. With no credentials its requests are anonymous. A region,
// unless it is "", overrides theirs.
func newS3Client(region string) (*minio.Client, error) {
	profile, err := awsProfile()
	if err != nil {
		return nil, err
	}
	address := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), profile["endpoint_url"], "s3.amazonaws.com")
	if !IsURL(address) {
		address = "https://" + address
	}
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Host == "" || strings.Trim(endpoint.Path, "/") != "" {
		return nil, fmt.Errorf("the S3 endpoint %s is not of the form https://HOST[:PORT]", Redact(address))
	}
	return minio.New(endpoint.Host, &minio.Options{
		Creds:      awsCredentials(profile),
		Secure:     endpoint.Scheme != "http",
		Region:     cmp.Or(region, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), profile["region"]),
		MaxRetries: 1,
	})
}

func awsCredentials(profile map[string]string) *credentials.Credentials {
	if id := os.Getenv("AWS_ACCESS_KEY_ID"); id != "" {
		return credentials.NewStaticV4(id, os.Getenv("AWS_SECRET_ACCESS_KEY"), os.Getenv("AWS_SESSION_TOKEN"))
	}
	// A role's credentials come from a metadata address, which is asked only on request.
	if role, _ := strconv.ParseBool(os.Getenv("BLADYG_S3_IAM")); role && profile["aws_access_key_id"] == "" {
		return credentials.NewIAM("")
	}
	return credentials.NewStaticV4(profile["aws_access_key_id"], profile["aws_secret_access_key"], profile["aws_session_token"])
}

// awsProfile merges the chosen profile's settings from the config and credentials files.
func awsProfile() (map[string]string, error) {
	home, _ := os.UserHomeDir()
	name := cmp.Or(os.Getenv("AWS_PROFILE"), "default")
	settings := map[string]string{}
	for _, file := range []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	} {
		sections, err := ini.LoadSources(ini.LoadOptions{Loose: true, AllowNestedValues: true, SpaceBeforeInlineComment: true}, file)
		if err != nil {
			return nil, fmt.Errorf("cannot read %s as an AWS profile file", file) // the parser's error quotes secrets
		}
		for _, section := range []string{"profile " + name, name} {
			for _, key := range sections.Section(section).Keys() {
				settings[key.Name()] = key.Value()
			}
		}
	}
	if len(settings) == 0 && name != "default" {
		return nil, fmt.Errorf("the AWS profile %q is in neither the config nor the credentials file", name)
	}
	return settings, nil
}
